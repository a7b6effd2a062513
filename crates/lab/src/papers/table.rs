//! Markdown tables that also line up in a terminal.

/// The cells of one row.
pub type Row = Vec<String>;

/// A row of a label and its figures.
pub fn row(label: impl ToString, cells: impl IntoIterator<Item = impl ToString>) -> Row {
    let cells = cells.into_iter().map(|cell| cell.to_string());
    std::iter::once(label.to_string()).chain(cells).collect()
}

/// A caption and a table under it.
pub fn table(caption: &str, heading: Row, rows: Vec<Row>) -> String {
    let rows: Vec<_> = std::iter::once(heading).chain(rows).collect();
    let width = |column: usize| rows.iter().map(|row| row[column].len()).fold(3, usize::max);
    let widths: Vec<_> = (0..rows[0].len()).map(width).collect();
    let line = |row: &Row| {
        let cell = |(column, (cell, &width))| match column {
            0 => format!("| {cell:<width$} "),
            _ => format!("| {cell:>width$} "),
        };
        row.iter()
            .zip(&widths)
            .enumerate()
            .map(cell)
            .collect::<String>()
            + "|"
    };
    let mut lines: Vec<_> = rows.iter().map(line).collect();
    lines.insert(1, line(&row("---", widths[1..].iter().map(|_| "--:"))));
    format!("{caption}\n\n{}", lines.join("\n"))
}

/// What stands in place of a table whose data or program is missing.
pub fn skipped(reason: &str) -> String {
    format!("Skipped: {reason}.")
}

/// By how many percent `size` is smaller than `reference`.
pub fn percent_saved(size: usize, reference: usize) -> f64 {
    100.0 * (1.0 - size as f64 / reference as f64)
}

/// Bits a symbol, to three places.
pub fn bits_each(bytes: usize, symbols: usize) -> String {
    format!("{:.3}", bytes as f64 * 8.0 / symbols as f64)
}
