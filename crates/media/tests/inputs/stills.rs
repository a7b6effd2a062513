use image::ImageFormat;
use rcv_media::convert::*;

use crate::support::pngs::*;
use crate::support::*;

fn pnm(header: &str, samples: &[u8]) -> Vec<u8> {
    [header.as_bytes(), samples].concat()
}

fn convert(file: &[u8], container: &str) -> Result<Output> {
    decode_with(&encode(file), &to(container))
}

#[test]
fn binary_pnm_comes_back_byte_for_byte() {
    let pam = "P7\nWIDTH 3\nHEIGHT 2\nDEPTH 2\nMAXVAL 255\nTUPLTYPE GRAYSCALE_ALPHA\nENDHDR\n";
    for (header, bytes) in [
        ("P6\n3 2\n255\n", 18),
        ("P6 # a comment\n3\t2 65535 ", 36),
        ("P6\r\n3 2\r\n255\r\n", 18),
        ("P5\n3 2\n1000\n", 12),
        ("P5\n3 2\n1\n", 6),
        ("P5\n300 400\n255\n", 120_000),
        ("P4\n16 3\n", 6),
        (pam, 12),
    ] {
        assert_coded(&pnm(header, &noise(1, bytes)));
    }
    assert_coded(b"P4\n3 1\n\xa0\n");
    assert_coded(b"P4\n3 2\n\xbf\x01 and whatever follows");
}

#[test]
fn line_ends_are_not_taken_for_samples() {
    for file in [&b"P5\r\n2 1\r\n255\r\n\n\x07"[..], b"P5\n2 1\n255\r\n\x07"] {
        assert_eq!(convert(file, "yuv").unwrap().file(), b"\n\x07");
    }
}

#[test]
fn plain_pnm_comes_back_as_binary() {
    for (plain, binary) in [
        (&b"P1\n3 1\n10 1\n"[..], &b"P4\n3 1\n\xa0"[..]),
        (b"P2 2 1 300\n300\n 1", b"P5 2 1 300\n\x01\x2c\0\x01"),
        (b"P2\r\n2 1\r\n9\r\n1 2\r\n", b"P5\r\n2 1\r\n9\n\x01\x02"),
        (b"P3 1 1 9\n1 2 3", b"P6 1 1 9\n\x01\x02\x03"),
    ] {
        assert_eq!(decode(&encode(plain)), binary);
        assert_eq!(decode(&encode_with(plain, &exact()).unwrap().rcv), plain);
    }
    let rcv = assert_stored_whole(b"P2 2 1 255\n30 # high\n 1", &["comments"]);
    assert_eq!(shown(&rcv)[0].as_bytes(), [30, 1]);
    assert_stored_whole(b"P2 1 1 9\n1\nP2 1 1 9\n2\n", &["more follows"]);
}

#[test]
fn bad_pnm_is_refused() {
    assert_refused(b"P5 2 1 255\na", &["cut short"]);
    assert_refused(b"P5 2 1 65536\nabcd", &["maxval"]);
    assert_refused(b"P2 2 1 9\n1 10", &["\"10\""]);
    assert_refused(b"P2 2 1 9\n1", &["1 samples"]);
}

#[test]
fn maxval_sets_the_scale_of_other_formats() {
    let output = convert(b"P5 3 1 100\n\0\x32\x64", "png").unwrap();
    assert_eq!(images(output.file(), false), [[0, 128, 255]]);
    assert_says(&output.notices, &["scaled from 0..=100"]);
    assert_fails(convert(b"P5 1 1 100\n\x65", "png"), &["101"]);
}

#[test]
fn samples_survive_every_format_that_can_hold_them() {
    let formats = [
        ("tiff", ImageFormat::Tiff),
        ("bmp", ImageFormat::Bmp),
        ("qoi", ImageFormat::Qoi),
        ("webp", ImageFormat::WebP),
    ];
    rcv_media::register();
    for (color, depth) in [(0, 8), (2, 8), (4, 8), (6, 8), (0, 16), (6, 16)] {
        let shape = Shape::new(37, 21, color, depth);
        let rcv = encode(&shape.file(&[], &shape.noise(1), &[]));
        let expected = image::load_from_memory(&rcv).unwrap().to_rgba16();
        for (container, format) in formats {
            let output = decode_with(&rcv, &to(container));
            if depth == 16 && container != "tiff" {
                assert_fails(output, &["8 bits", "PNG"]);
                continue;
            }
            let again = decode(&encode(output.unwrap().file()));
            let found = image::load_from_memory_with_format(&again, format).unwrap();
            assert!(found.to_rgba16() == expected, "{shape:?} {container}");
        }
    }
}

#[test]
fn only_channels_that_say_nothing_are_dropped() {
    let rgba = |pixel: [u8; 4]| Shape::new(1, 1, 6, 8).file(&[], &[&[0], &pixel[..]].concat(), &[]);
    let gray = convert(&rgba([9, 9, 9, 255]), "pgm").unwrap();
    assert_eq!(gray.file(), b"P5\n1 1\n255\n\x09");
    assert_fails(convert(&rgba([9, 9, 9, 254]), "ppm"), &["transparency"]);
    assert_fails(convert(&rgba([9, 9, 8, 255]), "pgm"), &["colour"]);
    assert_fails(convert(&rgba([9, 9, 9, 255]), "pbm"), &["grays"]);
}

#[test]
fn alpha_that_a_bmp_does_not_declare_is_kept() {
    let rgb = convert(b"P6 1 2 255\nabcdef", "bmp").unwrap();
    let mut bmp = rgb.file().to_vec();
    // Each row's padding becomes its pixel's fourth byte. The bottom row comes first.
    (bmp[28], bmp[57], bmp[61]) = (32, b'2', b'1');
    let png = convert(&bmp, "png").unwrap();
    assert_eq!(images(png.file(), false), [b"abc1def2"]);
}

/// A Windows bitmap of 5x3 pixels. `between` holds its masks or its palette.
fn bmp(bits: u32, compression: u32, is_top_down: bool, between: &[u8], pixels: &[u8]) -> Vec<u8> {
    let (start, height) = (
        54 + between.len() as u32,
        if is_top_down { -3i32 as u32 } else { 3 },
    );
    let fields = [
        start + pixels.len() as u32,
        0,
        start,
        40,
        5,
        height,
        1 | bits << 16,
        compression,
        0,
        0,
        0,
        0,
        0,
    ];
    [
        b"BM",
        fields.map(u32::to_le_bytes).as_flattened(),
        between,
        pixels,
    ]
    .concat()
}

#[test]
fn any_plain_bmp_is_exact_and_looks_as_it_does_to_others() {
    let masks = |masks: [u32; 3]| masks.map(u32::to_le_bytes).concat();
    for (bits, compression, between) in [
        (1, 0, noise(2, 8)),
        (4, 0, noise(2, 64)),
        (8, 0, noise(2, 1024)),
        (
            8,
            0,
            (0..=255).flat_map(|gray| [gray, gray, gray, 0]).collect(),
        ),
        (16, 0, Vec::new()),
        (16, 3, masks([0xf800, 0x7e0, 0x1f])),
        (24, 0, Vec::new()),
        (32, 3, masks([0xff00, 0xff_0000, 0xff00_0000])),
    ] {
        for is_top_down in [false, true] {
            let pixels = noise(1, 3 * (5 * bits as usize).div_ceil(32) * 4);
            let file = bmp(bits, compression, is_top_down, &between, &pixels);
            let ours = shown(&assert_coded(&file)).remove(0).into_rgb8();
            assert_eq!(
                ours,
                image::load_from_memory(&file).unwrap().into_rgb8(),
                "{bits}"
            );
        }
    }
}

#[test]
fn a_compressed_bmp_is_stored_whole_and_can_still_be_shown() {
    let file = bmp(
        8,
        1,
        false,
        &noise(2, 1024),
        b"\x05\x01\0\0\x05\x02\0\0\x05\x03\0\x01",
    );
    let rcv = assert_stored_whole(&file, &["compressed"]);
    assert_eq!(shown(&rcv), [image::load_from_memory(&file).unwrap()]);
}

fn riff(chunks: &[(&[u8; 4], &[u8])]) -> Vec<u8> {
    let chunk = |name: &[u8], data: &[u8]| {
        [
            name,
            &(data.len() as u32).to_le_bytes(),
            data,
            &[0][..data.len() % 2],
        ]
        .concat()
    };
    let body = chunks.iter().flat_map(|(name, data)| chunk(*name, data));
    chunk(
        b"RIFF",
        &b"WEBP".iter().copied().chain(body).collect::<Vec<_>>(),
    )
}

/// A translucent picture in the format with this extension.
fn translucent(extension: &str) -> (Vec<u8>, Vec<u8>) {
    let pixels = texture(1, 40 * 30 * 4);
    let pam = pnm(
        "P7\nWIDTH 40\nHEIGHT 30\nDEPTH 4\nMAXVAL 255\nENDHDR\n",
        &pixels,
    );
    (convert(&pam, extension).unwrap().file().to_vec(), pixels)
}

#[test]
fn a_webp_keeps_its_chunks_and_alpha_that_it_does_not_announce() {
    let (simple, pixels) = translucent("webp");
    let size = u32::from_le_bytes(*simple[16..].first_chunk().unwrap());
    let mut image = simple[20..][..size as usize].to_vec();
    image[4] &= !0x10;
    let extended = [0x28, 0, 0, 0, 39, 0, 0, 29, 0, 0];
    let chunks = [
        (b"VP8X", &extended[..]),
        (b"ICCP", b"profile"),
        (b"VP8L", &image),
        (b"EXIF", b"II*\0exif"),
        (b"MINE", b"odd"),
    ];
    let file = [riff(&chunks), b"tail".to_vec()].concat();
    // The same encoder made the picture, so even its bytes are the same.
    let rcv = assert_coded(&file);
    assert_eq!(shown(&rcv)[0].as_bytes(), pixels);
    let png = decode_with(&rcv, &to("png")).unwrap();
    assert_eq!(
        png.notices,
        "not carried into the PNG: MINE, the bytes after the picture"
    );
    let reader = png::Decoder::new(std::io::Cursor::new(png.file()))
        .read_info()
        .unwrap();
    assert_eq!(reader.info().icc_profile.as_deref(), Some(&b"profile"[..]));
    assert_eq!(
        reader.info().exif_metadata.as_deref(),
        Some(&b"II*\0exif"[..])
    );

    let whole = encode_with(&file, &exact()).unwrap().rcv;
    assert_eq!((decode(&whole), frame_count(&whole)), (file, 1));
    assert_eq!(shown(&whole)[0].as_bytes(), pixels);
}

#[test]
fn a_webp_that_is_lossy_or_animated_is_stored_whole() {
    assert_stored_whole(&riff(&[(b"ANIM", &[0; 6])]), &["animated"]);
    let rcv = assert_stored_whole(&riff(&[(b"VP8 ", &noise(1, 99))]), &["lossy"]);
    assert_fails(
        decode_with(&rcv, &to("png")),
        &["stored whole", ".webp", "lossy"],
    );
}

#[test]
fn a_qoi_keeps_its_hints_its_tail_and_alpha_that_it_does_not_announce() {
    let (mut file, pixels) = translucent("qoi");
    (file[12], file[13]) = (3, 1);
    file.extend(b"tail");
    assert_eq!(shown(&assert_coded(&file))[0].as_bytes(), pixels);
    assert_refused(&file[..file.len() - 20], &["cut short"]);
}

#[test]
fn a_large_file_that_is_stored_whole_goes_in_pieces() {
    // A PAM of five channels, whose first megabytes compress and whose last do not.
    let body = [texture(1, 3 << 20), noise(1, 2 << 20)].concat();
    let file = pnm(
        "P7\nWIDTH 1024\nHEIGHT 1024\nDEPTH 5\nMAXVAL 255\nENDHDR\n",
        &body,
    );
    let rcv = assert_stored_whole(&file, &["5 channels"]);
    assert_eq!(rcv_codec::inspect(&rcv[..]).unwrap().totals().frames(), 3);
}

#[test]
fn noise_grows_by_no_more_than_256_bytes() {
    let picture = |seed| pnm("P5 1500 1000 255\n", &noise(seed, 1_500_000));
    let stream: Vec<u8> = (0..40)
        .flat_map(|seed| pnm("P5 20 20 255\n", &noise(seed, 400)))
        .collect();
    let directory = tempfile::tempdir().unwrap();
    for file in [picture(1), stream] {
        let path = directory.path().join("noise.pgm");
        std::fs::write(&path, &file).unwrap();
        let rcv = encode_source(Source::open(&path, &SourceOptions::default()).unwrap())
            .unwrap()
            .rcv;
        assert!(rcv.len() <= file.len() + 256 && decode(&rcv) == file);
        assert_eq!(shown(&rcv).len() as u64, frame_count(&rcv));
    }
}

#[test]
fn a_colour_key_counts_only_the_bits_of_its_depth() {
    let file = Shape::new(2, 1, 0, 8).file(&[chunk(b"tRNS", &[0xff, 7])], &[0, 7, 8], &[]);
    assert_eq!(
        convert(&file, "pam").unwrap().file().last_chunk(),
        Some(&[7, 0, 8, 255])
    );
}
