//! Seeds for the readers of uncompressed MOV and AVI.

use std::process::{self, Command};

/// Three tiny pictures with sound, in several packings, from ffmpeg.
pub fn seeds() -> Vec<Vec<u8>> {
    const INPUTS: &str =
        "-v error -y -f lavfi -i testsrc=s=12x4:r=25:d=0.12 -f lavfi -i sine=r=800:d=0.12";
    let seed = |(format, codecs): (&str, &str)| {
        // Neither container can be finished in a pipe.
        let path = std::env::temp_dir().join(format!("rcv-seed-{}.{format}", process::id()));
        let arguments = INPUTS.split(' ').chain(codecs.split(' '));
        let status = Command::new("ffmpeg").args(arguments).arg(&path).status();
        assert!(status.expect("these seeds need ffmpeg").success());
        let file = std::fs::read(&path).unwrap();
        std::fs::remove_file(&path).unwrap();
        file
    };
    [
        (
            "mov",
            "-c:v v210 -c:a pcm_s24le -ac 2 -timecode 01:00:00:00",
        ),
        (
            "mov",
            "-c:v rawvideo -pix_fmt uyvy422 -c:a pcm_s16be -movflags faststart",
        ),
        (
            "mov",
            "-c:v rawvideo -pix_fmt rgb24 -c:a pcm_f32le -aspect 4:3 -field_order tt",
        ),
        ("avi", "-c:v v210 -c:a pcm_s16le"),
        ("avi", "-c:v rawvideo -pix_fmt bgr24 -c:a pcm_u8"),
        ("avi", "-c:v rawvideo -pix_fmt yuv420p -an"),
    ]
    .map(seed)
    .into()
}
