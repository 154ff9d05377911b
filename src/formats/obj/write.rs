//! Writes meshes as one OBJ file, and makes its MTL.

use std::collections::{HashMap, HashSet};
use std::io::{self, Write};

use super::mtl;
use crate::formats::chunks::write_records;
use crate::formats::dropped::{self, Attribute};
use crate::formats::split_vertices::SplitVertices;
use crate::formats::text::print;
use crate::formats::{Format, WriteOptions, Written, side_files};
use crate::mesh::Mesh;
use crate::mesh::attributes::{Attributes, Material, WHITE};

const SUPPORTED: [Attribute; 5] =
    [Attribute::Uvs, Attribute::Normals, Attribute::Colours, Attribute::Materials, Attribute::Groups];

/// With `as_objects`, each part starts with an `o` statement.
pub fn write(
    parts: &[Mesh],
    as_objects: bool,
    out: &mut dyn Write,
    options: &WriteOptions,
    written: &mut Written,
) -> io::Result<()> {
    let plain =
        Material { name: "default".into(), colour: Some([0.8, 0.8, 0.8, 1.0]), ..Material::default() };
    let (library, names) = name_materials(parts, &plain);
    written.warnings.extend(dropped::warning(parts, Format::Obj, &SUPPORTED));
    let mut head = b"# written by meshbool\n".to_vec();
    if let Some(output) = options.path.as_deref().filter(|_| !library.is_empty()) {
        let path = mtl::write(&library, output, written);
        head.extend([b"mtllib ", &side_files::relative_name(output, &path)[..], b"\n"].concat());
    } else if !library.is_empty() {
        written
            .warnings
            .push("materials keep only their names: an MTL file needs an output with a path".into());
    }
    out.write_all(&head)?;
    let mut next_indices = [1; 3];
    for (index, (mesh, names)) in parts.iter().zip(&names).enumerate() {
        if as_objects {
            out.write_all(format!("o part_{}\n", index + 1).as_bytes())?;
        }
        write_part(mesh, names, &mut next_indices, out)?;
    }
    Ok(())
}

/// The material names that one part's faces are written with.
#[derive(Default)]
struct MaterialNames {
    by_index: Vec<String>,
    /// The name for faces without a material. They need one because OBJ cannot cancel a `usemtl`.
    none: Option<String>,
}

/// The library of the materials in use, and each part's names for them. Different materials get different
/// names.
fn name_materials<'a>(
    parts: &'a [Mesh],
    plain: &'a Material,
) -> (Vec<(String, &'a Material)>, Vec<MaterialNames>) {
    let used =
        |mesh: &'a Mesh| mesh.attributes.as_deref().map(Attributes::used_materials).unwrap_or_default();
    let mut taken: HashSet<String> =
        parts.iter().flat_map(used).map(|(_, material)| print::name(&material.name)).collect();
    let any_used = !taken.is_empty();
    let (mut library, mut by_name) = (Vec::new(), HashMap::<String, Vec<usize>>::new());
    let mut enter = |material: &'a Material| -> String {
        let wanted = print::name(&material.name);
        let entries = by_name.entry(wanted.clone()).or_default();
        let is_equal = |&&entry: &&usize| matches!(library[entry], (_, other) if other == material);
        if let Some(&entry) = entries.iter().rev().take(64).find(is_equal) {
            let (name, _): &(String, _) = &library[entry];
            return name.clone();
        }
        let mut name = wanted.clone();
        if !entries.is_empty() {
            name = (entries.len() + 1..)
                .map(|number| format!("{wanted}_{number}"))
                .find(|name| taken.insert(name.clone()))
                .unwrap_or(name);
        }
        entries.push(library.len());
        library.push((name.clone(), material));
        name
    };
    let mut names = Vec::new();
    for mesh in parts {
        let mut by_index =
            vec![String::new(); mesh.attributes.as_ref().map_or(0, |attributes| attributes.materials.len())];
        used(mesh).into_iter().for_each(|(index, material)| by_index[index] = enter(material));
        names.push(MaterialNames { by_index, none: None });
    }
    for (mesh, names) in parts.iter().zip(&mut names).filter(|(mesh, _)| any_used && !mesh.is_empty()) {
        let faces = mesh.attributes.as_ref().map_or(&[][..], |attributes| &attributes.face_materials);
        names.none = (faces.is_empty() || faces.contains(&None)).then(|| enter(plain));
    }
    (library, names)
}

/// `next_indices` holds the numbers of the part's first vertex, UV and normal, and is advanced past the part.
fn write_part(
    mesh: &Mesh,
    names: &MaterialNames,
    next_indices: &mut [u64; 3],
    out: &mut dyn Write,
) -> io::Result<()> {
    let none = Attributes::default();
    let attributes = mesh.attributes.as_deref().unwrap_or(&none);
    let colours = attributes.colours.as_flattened();
    let rgb = |corner: usize| [0, 1, 2].map(|channel| colours[corner][channel].to_bits());
    let vertices =
        if colours.is_empty() { SplitVertices::plain(mesh) } else { SplitVertices::split(mesh, rgb) };
    write_records(out, vertices.count(), |vertex, buffer| {
        buffer.push(b'v');
        print::numbers(buffer, &vertices.point(vertex));
        if !colours.is_empty() {
            print::numbers(buffer, &vertices.corner(vertex).map_or(WHITE, |corner| colours[corner])[..3]);
        }
        buffer.push(b'\n');
    })?;
    let (uv_count, uvs) = write_distinct("vt", attributes.texture_uvs().as_flattened(), out)?;
    let (normal_count, normals) = write_distinct("vn", attributes.normals.as_flattened(), out)?;

    let groups: Vec<String> = distinct_names(&attributes.groups);
    let has_names = !attributes.face_groups.is_empty() || names.none.is_some() || !names.by_index.is_empty();
    let group = |face: usize| Some(&*groups[(*attributes.face_groups.get(face)?)? as usize]);
    let material = |face: usize| {
        let index = attributes.face_materials.get(face).copied().flatten();
        index.map(|index| &names.by_index[index as usize]).or(names.none.as_ref())
    };
    write_records(out, vertices.triangles.len(), |face, buffer| {
        if has_names {
            let before = face.checked_sub(1);
            if group(face) != before.and_then(group) {
                buffer
                    .extend(["g ", group(face).unwrap_or("default"), "\n"].into_iter().flat_map(str::bytes));
            }
            if let Some(name) = material(face).filter(|&name| Some(name) != before.and_then(material)) {
                buffer.extend(["usemtl ", name, "\n"].into_iter().flat_map(str::bytes));
            }
        }
        buffer.push(b'f');
        for (corner, &vertex) in (3 * face..).zip(&vertices.triangles[face]) {
            buffer.push(b' ');
            print::integer(buffer, next_indices[0] + u64::from(vertex));
            if uv_count + normal_count > 0 {
                buffer.push(b'/');
                uvs.get(corner).inspect(|&&uv| print::integer(buffer, next_indices[1] + u64::from(uv)));
                if let Some(&normal) = normals.get(corner) {
                    buffer.push(b'/');
                    print::integer(buffer, next_indices[2] + u64::from(normal));
                }
            }
        }
        buffer.push(b'\n');
    })?;
    next_indices
        .iter_mut()
        .zip([vertices.count(), uv_count, normal_count])
        .for_each(|(first, count)| *first += count as u64);
    Ok(())
}

/// OBJ knows a group by its name, so the later ones of a name get a number after it.
fn distinct_names(groups: &[String]) -> Vec<String> {
    let wanted: Vec<String> = groups.iter().map(|name| print::name(name)).collect();
    let (mut taken, mut counts) = (HashSet::<String>::from_iter(wanted.clone()), HashMap::new());
    let distinct = |name: &String| {
        let count = counts.entry(name.clone()).or_insert(0);
        loop {
            *count += 1;
            match format!("{name}_{count}") {
                _ if *count == 1 => break name.clone(),
                numbered if taken.insert(numbered.clone()) => break numbered,
                _ => {}
            }
        }
    };
    wanted.iter().map(distinct).collect()
}

/// Writes each distinct value once. Returns how many there are, and each corner's index among them.
fn write_distinct<const N: usize>(
    keyword: &str,
    values: &[[f64; N]],
    out: &mut dyn Write,
) -> io::Result<(usize, Vec<u32>)> {
    let (mut distinct, mut numbers) = (Vec::new(), HashMap::new());
    let number = |value: &[f64; N]| {
        *numbers.entry(value.map(|x| (x + 0.0).to_bits())).or_insert_with(|| {
            distinct.push(value.map(|x| x + 0.0));
            distinct.len() as u32 - 1
        })
    };
    let indices = values.iter().map(number).collect();
    write_records(out, distinct.len(), |index, buffer| print::statement(buffer, keyword, &distinct[index]))?;
    Ok((distinct.len(), indices))
}
