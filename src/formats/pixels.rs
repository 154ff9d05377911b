//! Decodes a PNG, JPEG or WebP image to 8-bit RGB. The header is read first, so that the caller can refuse an
//! image by its size before its pixels are allocated.

use std::error::Error;
use std::io::{BufRead, BufReader, Cursor, Read, Seek};
use std::panic::{AssertUnwindSafe, catch_unwind};

use image_webp::WebPDecoder;
use zune_jpeg::JpegDecoder;
use zune_jpeg::zune_core::options::DecoderOptions;

use crate::formats::scene::image::{ImageFormat, open_regular_file};
use crate::mesh::attributes::Texture;

pub struct Image {
    /// Width and height. Neither is zero.
    pub size: [usize; 2],
    /// sRGB, row by row from the top.
    pub texels: Vec<[u8; 3]>,
}

trait Source: BufRead + Seek + Send {}

impl<T: BufRead + Seek + Send> Source for T {}

enum Decoder {
    Png(Box<png::Decoder<Box<dyn Source>>>),
    Jpeg(Box<JpegDecoder<Box<dyn Source>>>),
    WebP(Box<WebPDecoder<Box<dyn Source>>>),
}

/// An image whose header has been read. Its errors are clauses that say why it cannot be used.
pub struct EncodedImage {
    pub size: [usize; 2],
    decoder: Decoder,
}

impl EncodedImage {
    pub fn open(texture: &Texture) -> Result<Self, String> {
        let (source, signature) = source(texture).map_err(|error| error.to_string())?;
        match ImageFormat::of(&signature) {
            Some(ImageFormat::Png) => guarded(|| Self::png(source)),
            Some(ImageFormat::Jpeg) => guarded(|| Self::jpeg(source)),
            Some(ImageFormat::WebP) => guarded(|| Self::webp(source)),
            Some(ImageFormat::Ktx2) => Err("KTX2 images are not decoded".into()),
            None => Err("it is not a PNG, JPEG or WebP image".into()),
        }
    }

    fn png(source: Box<dyn Source>) -> Result<Self, Box<dyn Error>> {
        let mut decoder = Box::new(png::Decoder::new(source));
        decoder.set_transformations(png::Transformations::normalize_to_color8());
        decoder.set_ignore_text_chunk(true);
        decoder.set_ignore_iccp_chunk(true);
        let (width, height) = decoder.read_header_info()?.size();
        Ok(Self { size: [width as usize, height as usize], decoder: Decoder::Png(decoder) })
    }

    fn jpeg(source: Box<dyn Source>) -> Result<Self, Box<dyn Error>> {
        // Without strict mode, a truncated image is filled with grey and gives no error.
        let options = DecoderOptions::default().set_strict_mode(true);
        let options = options.set_max_width(u16::MAX.into()).set_max_height(u16::MAX.into());
        let mut decoder = Box::new(JpegDecoder::new_with_options(source, options));
        decoder.decode_headers()?;
        let size = decoder.output_dimensions().ok_or("it has no size")?.into();
        Ok(Self { size, decoder: Decoder::Jpeg(decoder) })
    }

    fn webp(source: Box<dyn Source>) -> Result<Self, Box<dyn Error>> {
        let decoder = Box::new(WebPDecoder::new(source)?);
        let (width, height) = decoder.dimensions();
        Ok(Self { size: [width as usize, height as usize], decoder: Decoder::WebP(decoder) })
    }

    /// Alpha is dropped, and an animation gives its first frame.
    pub fn decode(self) -> Result<Image, String> {
        guarded(|| {
            let (bytes, count) = (self.decoder.bytes()?, self.size[0] * self.size[1]);
            let texels = match bytes.len().checked_div(count).filter(|each| each * count == bytes.len()) {
                Some(each @ (1 | 2)) => bytes.chunks_exact(each).map(|grey| [grey[0]; 3]).collect(),
                Some(each @ (3 | 4)) => {
                    bytes.chunks_exact(each).map(|rgb| [rgb[0], rgb[1], rgb[2]]).collect()
                }
                _ => return Err("its pixels do not match its size".into()),
            };
            Ok(Image { size: self.size, texels })
        })
    }
}

impl Decoder {
    /// The pixels as grey or RGB, with or without alpha.
    fn bytes(self) -> Result<Vec<u8>, Box<dyn Error>> {
        let buffer = |length: Option<usize>| length.map(|length| vec![0; length]).ok_or("it has no size");
        match self {
            Self::Png(decoder) => {
                let mut reader = decoder.read_info()?;
                let mut bytes = buffer(reader.output_buffer_size())?;
                reader.next_frame(&mut bytes)?;
                Ok(bytes)
            }
            Self::Jpeg(mut decoder) => Ok(decoder.decode()?),
            Self::WebP(mut decoder) => {
                let mut bytes = buffer(decoder.output_buffer_size())?;
                decoder.read_image(&mut bytes)?;
                Ok(bytes)
            }
        }
    }
}

/// The encoded bytes, and a copy of the first few. A file is streamed, so its length needs no limit.
fn source(texture: &Texture) -> std::io::Result<(Box<dyn Source>, Vec<u8>)> {
    let mut source: Box<dyn Source> = match texture {
        Texture::File(path) => Box::new(BufReader::new(open_regular_file(path)?)),
        Texture::Embedded(bytes) => Box::new(Cursor::new(bytes.clone())),
    };
    let mut signature = Vec::new();
    source.by_ref().take(ImageFormat::SIGNATURE_LENGTH).read_to_end(&mut signature)?;
    source.rewind()?;
    Ok((source, signature))
}

/// Runs a step of a decoder. The decoders do not promise never to panic, so a panic counts as damage too.
fn guarded<T>(step: impl FnOnce() -> Result<T, Box<dyn Error>>) -> Result<T, String> {
    let result = catch_unwind(AssertUnwindSafe(step)).unwrap_or_else(|_| Err("its decoder failed".into()));
    result.map_err(|cause| format!("it is damaged: {}", cause.to_string().lines().next().unwrap_or_default()))
}
