//! A sink's work on each picture, when the output is not one restored file.

use std::io::Write;
use std::sync::Arc;

use super::{Destination, Mode, Sink, is_own, new_file};
use crate::error::{Result, unsupported};
use crate::format::{Decoded, Exporter, Record, Restorer};
use crate::formats::Container;
use crate::picture::View;
use crate::range;
use crate::sequence::Member;
use crate::whole::Gathering;
use crate::wire::invalid;

impl Sink {
    /// Writes picture `number`: as the file that it was, if that is asked for, or else converted.
    pub(super) fn write_member(
        &mut self,
        member: Member,
        number: u64,
        out: &mut dyn Destination,
    ) -> Result<()> {
        let Member {
            record,
            decoded,
            file,
        } = member;
        let sequence = self.origin.sequence();
        let (is_member, is_joined) = (sequence.is_some(), sequence.is_some_and(|s| s.is_joined()));
        // Frames past the source's own pictures only carry bytes, unless files have been joined.
        let is_past =
            !is_member && self.origin.pictures(self.origin.frame_of(number) + 1) <= number;
        if is_past && (self.origin.movie().is_some() || record.view(&decoded)?.is_none()) {
            return Ok(());
        }
        if number < self.range.start {
            return self.view(&*record, &decoded).map(drop);
        }
        self.start_file(file, number, &*record, out)?;
        self.written += 1;

        // A format that holds many pictures takes numbered files as its pages or frames.
        let container = self
            .options
            .container
            .or(Container::from_extension(record.format()));
        let is_alone =
            self.range.end - self.range.start == 1 || !container.is_some_and(|c| c.0.holds_many());
        let is_apart =
            self.options.numbered || is_joined || is_member && is_alone && self.written == 1;
        if is_apart
            && is_own(self.options.container, &*record)
            && matches!(self.mode, Mode::Converting(None))
        {
            let own = if is_member {
                range::ALL
            } else {
                number..number + 1
            };
            if let Some(restorer) = record.clone().restorer(own)?
                && self.restore(restorer, &*record, &decoded, out)?
            {
                return Ok(());
            }
        }
        if !record.is_whole() {
            return self.export(container, record, &decoded, out);
        }
        let (frame, origin) = Gathering::new(record, self.origin.limit)?.first_frame()?;
        let Member {
            record, decoded, ..
        } = origin.member(&frame, 0)?;
        self.export(container, record, &decoded, out)
    }

    /// Writes the file that one frame makes. False if salvage's samples do not suit its record.
    fn restore(
        &mut self,
        mut restorer: Box<dyn Restorer>,
        record: &dyn Record,
        decoded: &Decoded,
        out: &mut dyn Write,
    ) -> Result<bool> {
        let mut write = |out: &mut dyn Write| {
            if !record.is_whole() {
                restorer.write_frame(decoded, out, &mut self.notices)?;
            }
            restorer
                .finish(out)?
                .map_or(Ok(()), |missing| Err(invalid(&missing)))
        };
        if decoded.is_exact {
            return write(out).map(|()| true);
        }
        let mut file = Vec::new();
        let is_written = write(&mut file).is_ok();
        Ok(is_written && out.write_all(&file).map(|()| true)?)
    }

    fn view<'a>(&mut self, record: &dyn Record, decoded: &'a Decoded) -> Result<View<'a>> {
        let view = record
            .view(decoded)?
            .ok_or_else(|| invalid("a frame has no picture"))?;
        match &mut self.animation {
            Some(animation) => animation.show(view, &mut self.notices),
            None => Ok(view),
        }
    }

    fn export(
        &mut self,
        container: Option<Container>,
        record: Arc<dyn Record>,
        decoded: &Decoded,
        out: &mut dyn Destination,
    ) -> Result<()> {
        let view = self.view(&*record, decoded)?;
        let (format, mut exporter) = self.exporter(container)?;
        if self.written > 1 && !self.options.numbered && !format.0.holds_many() {
            return Err(unsupported!(
                "there are several frames, and one {} file holds one; pick it with --frames, or \
                 write numbered files (-o frame%04d.{})",
                format.0.name(),
                format.0.extensions()[0]
            ));
        }
        let mut extras = record.extras();
        exporter.write(view, &mut extras, out, &mut self.notices)?;
        extras.report(format.0.name(), &mut self.notices);
        match self.options.numbered {
            true => self.end_file(exporter, out)?,
            false => self.mode = Mode::Converting(Some(exporter)),
        }
        Ok(())
    }

    pub(super) fn end_file(
        &mut self,
        mut file: Box<dyn Exporter>,
        out: &mut dyn Destination,
    ) -> Result<()> {
        file.finish(out, &mut self.notices)?;
        Ok((file.better_start()).map_or(Ok(()), |start| out.rewrite_start(&start))?)
    }

    /// The file that is open, or a new one.
    pub(super) fn exporter(
        &mut self,
        container: Option<Container>,
    ) -> Result<(Container, Box<dyn Exporter>)> {
        let open = match &mut self.mode {
            Mode::Converting(open) => open.take(),
            _ => None,
        };
        let found = container.and_then(|format| {
            Some((
                format,
                open.or_else(|| new_file(format, &*self.origin.record))?,
            ))
        });
        found.ok_or_else(|| {
            unsupported!(
                "rcv makes no new {} files: it only gives back one that it was given, whole; for \
                 these frames, write numbered files (-o frame%04d.png) or one of {}",
                container.map_or(self.origin.record.format(), |format| format.0.name()),
                Container::writable()
            )
        })
    }
}
