//! A tally of the format's features that the decoder has met. It has no effect on decoding.

use std::cell::RefCell;

/// Declares each tool, with the values it can take if it has several.
macro_rules! tools {
    ($($name:ident $(= $values:expr)?,)*) => {
        #[derive(Clone, Copy, Debug)]
        pub enum Tool { $($name,)* }

        const ALL: &[Tool] = &[$(Tool::$name,)*];

        fn values(tool: Tool) -> Vec<i64> {
            match tool { $(Tool::$name => tools!(@values $($values)?),)* }
        }
    };
    (@values) => { vec![0] };
    (@values $values:expr) => { $values.into_iter().collect() };
}

tools! {
    // The container.
    Preset = 0..3,
    Reset = 0..3,
    Color = 0..7,
    ColorWithAlpha = 0..7,
    Depth = 1..=16,
    SampleAboveDepth,
    Still,
    FirstFrame,
    TileColumns,
    TileRows,
    NoFrames,
    LaterKeyframe,
    Index,
    SpareHeader,
    SkippablePacket = 0..2,
    InlineMetadata,
    MetadataPacket = 0..2,
    TrailerPacket = 0..2,
    FrameMetadata,
    ParityGroup = 0..2,
    ParitySlices,
    // Tile payloads.
    Method = 0..=9,
    MethodChange,
    StateKeptOverRepeat,
    Motion = 0..3,
    // The lane methods.
    RansLayout = 0..14,
    CabacLayout = 0..14,
    LanesReset = 0..3,
    References = 0..3,
    ConstantPlane,
    Table = 0..3,
    TableRepeatsGap = 0..2,
    Restart = 0..3,
    Scale = 0..=12,
    Ring = 0..2,
    FractionBits = 0..3,
    SameWeights = 0..2,
    Weight = 0..13,
    SameSetup = 0..2,
    Thinning = 0..4,
    Retained = 0..2,
    Coarseness = 0..8,
    MostFilters,
    MostTaps,
    Source = 0..8,
    AllTapsOfSource = 0..8,
    FilterBase = 0..4,
    ClassGuess = 0..4,
    ClassTree,
    Skip = 0..2,
    SliceReset,
    PredictionClamped,
    RawBits = 2..=13,
    CountsDecay,
    LateAgeing,
    RansEscape,
    EscapeBeyondAlphabet,
    // The screen methods.
    LightLayout = 0..14,
    HeavyLayout = 0..14,
    ScreenReset = 0..3,
    ScreenSliceReset,
    LargestTables = 0..2,
    Scroll,
    Alphabet = 0..3,
    SecondLayer,
    Span = 0..5,
    SpanRefused,
    Obvious = 0..2,
    LightLead = 0..8,
    HeavyLead = 0..24,
    Refused = 0..=4,
    FoundLink,
    Hint = 0..2,
    Leader = 0..3,
    Guess = 0..12,
    RankBit = 0..4,
    // The network method.
    NetworkLayout = 0..14,
    NetworkReset = 0..3,
    NetworkBands,
    Role = 0..6,
    Levels = 0..2,
    OneLevel,
    BlockMode = 0..3,
    Phase = 0..16,
    FitResumes,
    WeightsCopiedAgain,
    FullLearningRate,
    Candidate = 0..16,
    // The runs method.
    RunsLayout = 0..14,
    RunsReset = 0..3,
    RunsSliceReset,
    RunsScroll,
    RunsRow = 0..3,
    RowAppended,
    RunsNumber = 0..16,
    Token = 0..16,
    FarCopy = 0..3,
    LongestCopy,
    Edge = 0..16,
    EdgesRunOut,
    PaletteWraps,
    // The holes method.
    HolesReset = 0..3,
    HolesSliceReset,
    HolesStorage = [8, 16],
    HolesTable = 0..5,
    HolesThinning = 0..4,
    RowOfHoles,
    HolesShortStep = 0..2,
    HolesLevel = 0..=21,
    HolesSizeCapped,
    HolesBeyondAlphabet,
    HolesForecast = 0..8,
    HolesFlip = 0..2,
    ReadingWraps,
    ReadingBeyondTable,
    // The row method.
    RowsColor = 0..7,
    RowsMoving = 0..2,
    RowsReset = 0..3,
    RowsSliceReset,
    RowsFlat,
    RowsTable = 0..3,
    RowsSetup = 0..3,
    RowsThinning = 0..8,
    RowsSameWeights,
    OddRows = 0..2,
    AllPairsOfTerm = 0..9,
    GuidesForgotten,
    PairSaturates,
    SumWraps,
    RepeatExpected = 0..2,
    RowsLevel = 0..=18,
    Relief = 0..4,
    RowsBeyondAlphabet,
    OnePass,
    // Source records.
    Record = (0..=0x0D).chain(0x10..=0x14),
    NoRecord,
    CompressedRecord,
    Y4mWord = 0..=0x17,
    Y4mEscape,
    Y4mFrameParameters,
    Pnm = 4..=7,
    PnmTail,
    FrameRecord,
    KeptNumberedPng,
    PngColourType = [0, 2, 3, 4, 6],
    PngDepth = [1, 2, 4, 8, 16],
    PngItem = (0..=7).chain(0x10..=0x21).chain(0x40..=0x49),
    PngImpliedImage,
    PngRegion,
    PngChunkRuns,
    PngRunsIgnored,
    PngFilter = 0..5,
    DeflateStrategy = 0..4,
    DeflateLevel = 1..=9,
    DeflateWindowSlides,
    DeflateBlock = 0..3,
    DeflateCodeTooDeep,
    PngSpareBits,
    DescriptionOfOtherInput,
    DescribedBlock = 0..6,
    DescribedEmptyBlock,
    DescribedPadding,
    DescribedCodeLength = 0..19,
    DescribedRunAcrossCodes,
    DescribedBeyond = 0..2,
    DescribedTop = 0..3,
    DescribedFit = 0..4,
    DescribedRank = 0..8,
    DescribedSpeltOut,
    DescribedFarAndLate,
    Squeezed = 0..2,
    DictionaryCut,
    SmallerPicture = 0..4,
    SampleAboveStorage,
    Joined,
    SequenceKind = (3..=0x0A).chain([0x0C, 0x0D, 0x10, 0x12, 0x13]),
    StoredWholeInSequence,
    OwnRecord = 0..2,
    OwnName,
    NegativeNumber,
    FileTime = 0..2,
    FileMode = 0..2,
    QoiAlpha = 0..2,
    QoiTail,
    WebpHint = 0..4,
    WebpBytes = 0..3,
    // Spliced files.
    StoredWhole,
    AnyLength,
    FramePart = 0..3,
    PartWithNoPicture,
    SplicedItem = 0..3,
    RunStep = 0..3,
    LookSpace = 0..5,
    LookAlpha = 0..4,
    LookFlags = 0..8,
    Orientation = 1..=8,
    PaletteForm = 0..5,
    Bands,
    WordOrder = 0..12,
    Upward,
    ChannelShift = 0..3,
    ListOutside,
    ListPastRow = 0..2,
    SlotBits = 1..=16,
    SlotFlip = 0..3,
    SpareByte = 0..2,
    Compression = 0..=8,
    PredictedWord = [2, 3, 4, 5, 8, 9],
    Reversed,
    StreamCut,
    PackBitsHeader = 0..3,
    LzwCleared,
    LzwTableFull = 0..2,
    RunDescriptionRejected,
    FaxLead = 0..4,
    FaxRecipeEnds,
    FaxRowByRuns = 0..2,
    FaxMode = 0..9,
    FaxLongRun,

    // Movies.
    MovieIsExact = 0..2,
    EmptyFrame,
    MovieItem = 0..4,
    PcmSize = [1, 2, 3, 4, 8],
    PcmFlag = 0..3,
    SamplesAreFlac = 0..2,
    LaterBlock,
    FramesSideBySide,
    FlacStereo = 0..3,
    FlacSubframe = 0..4,
}

thread_local! {
    /// For each tool, a bit for each value met.
    static MET: RefCell<[u128; ALL.len()]> = const { RefCell::new([0; ALL.len()]) };
}

pub fn meet_as(tool: Tool, value: i64) {
    MET.with_borrow_mut(|met| met[tool as usize] |= 1 << value);
}

pub fn meet(tool: Tool) {
    meet_as(tool, 0);
}

pub fn meet_if(condition: bool, tool: Tool) {
    if condition {
        meet(tool);
    }
}

/// The tools and values that this thread has not met.
pub fn unmet() -> Vec<(Tool, i64)> {
    let met = MET.with_borrow(|met| *met);
    let all = ALL
        .iter()
        .flat_map(|&tool| values(tool).into_iter().map(move |v| (tool, v)));
    all.filter(|&(tool, value)| met[tool as usize] >> value & 1 == 0)
        .collect()
}

/// Runs `work` without noting the tools that it meets.
pub fn unnoted<T>(work: impl FnOnce() -> T) -> T {
    let before = MET.with_borrow(|met| *met);
    let result = work();
    MET.set(before);
    result
}
