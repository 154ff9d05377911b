//! Fuzzes the meshopt decoder. Four bytes choose the mode, the filter, the stride and the count, and the stream follows.
#![no_main]

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let Some((&[mode, filter, stride, count], stream)) = input.split_first_chunk() else { return };
    let mode = ["ATTRIBUTES", "TRIANGLES", "INDICES"][usize::from(mode) % 3];
    let filter = ["NONE", "OCTAHEDRAL", "QUATERNION", "EXPONENTIAL", "COLOR"][usize::from(filter) % 5];
    let (stored, decoded) = (stream.len(), usize::from(stride) * usize::from(count));
    let fields = format!(
        r#""meshes": [{{"primitives": [{{"attributes": {{"POSITION": 0}}, "mode": 5}}]}}],
        "accessors": [{{"bufferView": 0, "componentType": 5121, "type": "VEC3", "count": {}}}],
        "bufferViews": [{{"buffer": 0, "byteLength": {decoded}, "extensions": {{"EXT_meshopt_compression": {{
            "buffer": 0, "byteLength": {stored}, "byteStride": {stride}, "count": {count},
            "mode": "{mode}", "filter": "{filter}"}}}}}}]"#,
        decoded.min(300) / 3
    );
    meshbool_fuzz::round_trip(&meshbool_fuzz::glb(&fields, stream), meshbool::Format::Glb);
});
