//! Fuzzes the decoding of textures for a picture. The input is the image on one triangle.
#![no_main]

use meshbool::{PictureFormat, PreviewOptions, ReadOptions, preview, read_from};

libfuzzer_sys::fuzz_target!(|image: &[u8]| {
    let corners = [0.0_f32, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 1.0, 0.0].map(f32::to_le_bytes);
    let fields = format!(
        r#""meshes": [{{"primitives": [{{"attributes": {{"POSITION": 0, "TEXCOORD_0": 1}}, "material": 0}}]}}],
        "accessors": [{{"bufferView": 0, "componentType": 5126, "type": "VEC3", "count": 3}},
            {{"bufferView": 0, "componentType": 5126, "type": "VEC2", "count": 3}}],
        "bufferViews": [{{"buffer": 0, "byteLength": 36, "byteStride": 12}},
            {{"buffer": 0, "byteOffset": 36, "byteLength": {}}}],
        "materials": [{{"pbrMetallicRoughness": {{"baseColorTexture": {{"index": 0}}}}}}],
        "textures": [{{"source": 0}}], "images": [{{"bufferView": 1}}]"#,
        image.len()
    );
    let file = meshbool_fuzz::glb(&fields, &[corners.as_flattened(), image].concat());
    let mesh = read_from(&file[..], &ReadOptions::default()).expect("a damaged image is only a warning").mesh;
    let mut options = PreviewOptions::new(PictureFormat::Png);
    options.size = [4, 4];
    preview(&[mesh], &options).expect("a damaged image is only a warning");
});
