//! The other lossless codecs.

/// A codec at one setting.
pub struct Peer {
    /// As on the command line, and in the lists of sizes.
    pub name: &'static str,
    /// As in the chart.
    pub title: &'static str,
    /// ffmpeg's options, for a video codec. The others are set up by name in `stills.py`.
    pub ffmpeg: Option<&'static str>,
}

const fn video(name: &'static str, title: &'static str, options: &'static str) -> Peer {
    Peer {
        name,
        title,
        ffmpeg: Some(options),
    }
}

const fn still(name: &'static str, title: &'static str) -> Peer {
    Peer {
        name,
        title,
        ffmpeg: None,
    }
}

#[rustfmt::skip]
pub static PEERS: [Peer; 12] = [
    video("ffv1", "FFV1", "-c:v ffv1 -level 3 -coder 1 -context 1 -g 300 -slices 4 -f nut"),
    video("rice", "FFV1 Rice", "-c:v ffv1 -level 3 -coder 0 -context 0 -g 300 -slices 4 -f nut"),
    video("x264", "x264", "-c:v libx264 -qp 0 -preset veryslow -f h264"),
    video("utvideo", "Ut Video", "-c:v utvideo -pred median -f nut"),
    video("magicyuv", "MagicYUV", "-c:v magicyuv -pred median -f nut"),
    video("ffvhuff", "FFVHuff", "-c:v ffvhuff -pred median -f nut"),
    still("jxl7", "JPEG XL 7"),
    still("jxl1", "JPEG XL 1"),
    still("webp", "WebP 100"),
    still("webp75", "WebP 75"),
    still("png", "PNG"),
    still("qoi", "QOI"),
];

/// A codec's name for people.
pub fn title(codec: &str) -> &str {
    let peer = PEERS.iter().find(|peer| peer.name == codec);
    peer.map_or(codec, |peer| peer.title)
}
