use image::{ColorType, DynamicImage, ImageDecoder, ImageEncoder, ImageError, RgbaImage};
use rcv_media::{RcvDecoder, RcvEncoder};

use crate::support::*;

fn picture() -> DynamicImage {
    RgbaImage::from_raw(9, 5, noise(1, 180)).unwrap().into()
}

fn written(picture: &DynamicImage) -> Vec<u8> {
    let mut file = Vec::new();
    picture
        .write_with_encoder(RcvEncoder::new(&mut file))
        .unwrap();
    file
}

#[test]
fn image_opens_every_integer_type_once_registered() {
    rcv_media::register();
    let directory = tempfile::tempdir().unwrap();
    let path = directory.path().join("x.rcv");
    let source = picture();
    let pictures: [DynamicImage; 8] = [
        source.to_luma8().into(),
        source.to_luma_alpha8().into(),
        source.to_rgb8().into(),
        source.to_rgba8().into(),
        source.to_luma16().into(),
        source.to_luma_alpha16().into(),
        DynamicImage::from(source.to_rgb16()).brighten(3),
        source.to_rgba16().into(),
    ];
    for picture in pictures {
        std::fs::write(&path, written(&picture)).unwrap();
        assert_eq!(image::open(&path).unwrap(), picture);
    }
}

#[test]
fn a_profile_and_exif_come_back() {
    let mut file = Vec::new();
    let mut encoder = RcvEncoder::new(&mut file);
    encoder.set_icc_profile(b"profile".into()).unwrap();
    encoder.set_exif_metadata(b"exif".into()).unwrap();
    picture().write_with_encoder(encoder).unwrap();
    let mut decoder = RcvDecoder::new(&file[..]).unwrap();
    assert_eq!(decoder.icc_profile().unwrap().unwrap(), b"profile");
    assert_eq!(decoder.exif_metadata().unwrap().unwrap(), b"exif");
    assert_eq!(pngs::images(&decode(&file), false), [picture().as_bytes()]);
}

#[test]
fn a_picture_counts_once_against_the_limit() {
    rcv_media::register();
    let (picture, file) = (picture(), written(&picture()));
    let open = |most: usize| {
        let mut reader = image::ImageReader::new(std::io::Cursor::new(&file))
            .with_guessed_format()
            .unwrap();
        let mut limits = image::Limits::default();
        limits.max_alloc = Some(most as u64);
        reader.limits(limits);
        reader.decode()
    };
    assert_eq!(open(picture.as_bytes().len()).unwrap(), picture);
    assert!(matches!(
        open(picture.as_bytes().len() - 1),
        Err(ImageError::Limits(_))
    ));
}

#[test]
fn floats_wrong_lengths_limits_and_cut_files_are_errors() {
    let write =
        |color: ColorType| RcvEncoder::new(Vec::new()).write_image(&[0; 12], 1, 1, color.into());
    assert!(matches!(
        write(ColorType::Rgb32F),
        Err(ImageError::Unsupported(_))
    ));
    assert!(matches!(
        write(ColorType::Rgb8),
        Err(ImageError::Encoding(_))
    ));

    let file = written(&picture());
    let mut limits = image::Limits::default();
    limits.max_image_width = Some(8);
    assert!(
        RcvDecoder::new(&file[..])
            .unwrap()
            .set_limits(limits)
            .is_err()
    );
    rcv_media::register();
    assert!(image::load_from_memory(&file[..file.len() - 1]).is_err());
}
