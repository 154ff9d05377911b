//! Fuzzes the Draco decoder. The input is the stream of one primitive with positions, normals and UVs.
#![no_main]

libfuzzer_sys::fuzz_target!(|stream: &[u8]| {
    let attributes = r#""attributes": {"POSITION": 0, "NORMAL": 1, "TEXCOORD_0": 2}"#;
    let accessor = |width| format!(r#"{{"componentType": 5126, "type": "VEC{width}", "count": 3}}"#);
    let fields = format!(
        r#""meshes": [{{"primitives": [{{{attributes},
            "extensions": {{"KHR_draco_mesh_compression": {{"bufferView": 0, {attributes}}}}}}}]}}],
        "accessors": [{}], "bufferViews": [{{"buffer": 0, "byteLength": {}}}]"#,
        [3, 3, 2].map(accessor).join(","),
        stream.len()
    );
    meshbool_fuzz::round_trip(&meshbool_fuzz::glb(&fields, stream), meshbool::Format::Glb);
});
