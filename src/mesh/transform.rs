//! Affine maps of space, and what they do to a mesh.

use std::array::from_fn;
use std::cmp::Ordering;

use rug::Rational;

use super::Mesh;
use super::attributes::Attributes;
use super::guarantee::Guarantee;
use crate::exact::orient3d;
use crate::exact::vector::{max_norm, unit};

/// An affine map. The same arguments give the same bits on every machine.
///
/// ```
/// use meshbool::Transform;
///
/// let place = Transform::rotate([0.0, 0.0, 90.0]).then(&Transform::translate([0.0, 0.0, 5.0]));
/// assert_eq!(place.apply([1.0, 0.0, 0.0]), [0.0, 1.0, 5.0]);
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Transform {
    rows: [[f64; 4]; 3],
}

/// Why a [`Transform`] cannot be applied to a mesh.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum TransformError {
    /// The image of `point` is infinite or NaN.
    #[error("the point {point:?} is carried beyond the range of f64")]
    #[non_exhaustive]
    Overflow { point: [f64; 3] },
}

impl Default for Transform {
    fn default() -> Self {
        Self::IDENTITY
    }
}

impl Transform {
    /// Leaves every point where it is.
    pub const IDENTITY: Self = Self::scale([1.0; 3]);

    /// The map whose x, y and z are the dot products of `rows` with `[x, y, z, 1]`.
    pub const fn from_rows(rows: [[f64; 4]; 3]) -> Self {
        Self { rows }
    }

    /// The 3x4 matrix, as [`from_rows`](Self::from_rows) takes it.
    pub const fn rows(&self) -> [[f64; 4]; 3] {
        self.rows
    }

    /// A shift by the given offset.
    pub const fn translate([x, y, z]: [f64; 3]) -> Self {
        Self::from_rows([[1.0, 0.0, 0.0, x], [0.0, 1.0, 0.0, y], [0.0, 0.0, 1.0, z]])
    }

    /// A stretch about the origin, by one factor for each axis.
    pub const fn scale([x, y, z]: [f64; 3]) -> Self {
        Self::from_rows([[x, 0.0, 0.0, 0.0], [0.0, y, 0.0, 0.0], [0.0, 0.0, z, 0.0]])
    }

    /// Turns about x, then y, then z, in degrees, as OpenSCAD does. Quarter turns are exact.
    pub fn rotate([x, y, z]: [f64; 3]) -> Self {
        Self::rotate_about([1.0, 0.0, 0.0], x)
            .then(&Self::rotate_about([0.0, 1.0, 0.0], y))
            .then(&Self::rotate_about([0.0, 0.0, 1.0], z))
    }

    /// A right-handed turn about `axis`, which passes through the origin. A zero axis turns nothing.
    pub fn rotate_about(axis: [f64; 3], degrees: f64) -> Self {
        let Some(axis) = unit(axis) else { return Self::IDENTITY };
        let (sin, cos) = sin_cos_degrees(degrees);
        let [x, y, z] = axis;
        let cross = [[0.0, -z, y], [z, 0.0, -x], [-y, x, 0.0]];
        Self::linear(|row, column| {
            let along = axis[row] * axis[column];
            along + cos * (f64::from(row == column) - along) + sin * cross[row][column]
        })
    }

    /// The reflection in the plane through the origin with this `normal`. A zero normal reflects nothing.
    pub fn mirror(normal: [f64; 3]) -> Self {
        let Some(normal) = rescaled(normal) else { return Self::IDENTITY };
        let squared = dot(normal, normal);
        Self::linear(|row, column| f64::from(row == column) - 2.0 * normal[row] * normal[column] / squared)
    }

    /// This map, followed by `next`.
    #[must_use]
    pub fn then(&self, next: &Self) -> Self {
        Self::from_rows(next.rows.map(|[x, y, z, shift]| {
            let mut row = from_fn(|column| dot([x, y, z], self.rows.map(|row| row[column])));
            row[3] += shift;
            row
        }))
    }

    /// The image of `point`.
    pub fn apply(&self, point: [f64; 3]) -> [f64; 3] {
        self.rows.map(|[x, y, z, shift]| dot([x, y, z], point) + shift)
    }

    /// Whether the map is finite and its determinant is not zero.
    pub fn is_invertible(&self) -> bool {
        self.determinant_sign().is_some_and(Ordering::is_ne)
    }

    /// Whether the map turns a solid inside out.
    pub(crate) fn mirrors(&self) -> bool {
        self.determinant_sign() == Some(Ordering::Less)
    }

    /// The bits of the matrix, as a key for a hash map.
    pub(crate) fn to_bits(self) -> [[u64; 4]; 3] {
        self.rows.map(|row| row.map(f64::to_bits))
    }

    /// The image of the origin.
    pub(crate) fn translation(&self) -> [f64; 3] {
        self.rows.map(|row| row[3])
    }

    /// The same map, with no translation.
    pub(crate) fn linear_part(&self) -> Self {
        Self::linear(|row, column| self.rows[row][column])
    }

    /// The map that undoes this one, if there is one within the range of `f64`.
    pub(crate) fn inverse(&self) -> Option<Self> {
        let (cofactors, determinant) = self.cofactors().filter(|(_, determinant)| *determinant != 0)?;
        let linear = Self::linear(|row, column| {
            // `to_f64` truncates. Adding the remainder rounds to nearest.
            let exact = Rational::from(&cofactors[column][row] / &determinant);
            let truncated = exact.to_f64();
            Rational::from_f64(truncated).map_or(truncated, |part| truncated + (exact - part).to_f64())
        });
        Some(Self::translate(self.translation().map(|x| -x)).then(&linear)).filter(Self::is_invertible)
    }

    /// The image of a tangent in glTF's form. `mirrors` is that of the map, which is slow to compute.
    pub(crate) fn apply_to_tangent(&self, [x, y, z, sign]: [f64; 4], mirrors: bool) -> [f64; 4] {
        let direction = unit(self.linear_part().apply([x, y, z]));
        direction.map_or([0.0; 4], |[x, y, z]| [x, y, z, if mirrors { -sign } else { sign }])
    }

    fn linear(entry: impl Fn(usize, usize) -> f64) -> Self {
        Self::from_rows(from_fn(|row| [entry(row, 0), entry(row, 1), entry(row, 2), 0.0]))
    }

    /// The exact cofactors of the linear part, and its determinant; `None` unless the map is finite.
    fn cofactors(&self) -> Option<([[Rational; 3]; 3], Rational)> {
        let entries: Vec<_> =
            self.rows.as_flattened().iter().map(|&x| Rational::from_f64(x)).collect::<Option<_>>()?;
        let at = |row: usize, column: usize| entries[row % 3 * 4 + column % 3].clone();
        let cofactors: [[Rational; 3]; 3] = from_fn(|r| {
            from_fn(|c| at(r + 1, c + 1) * at(r + 2, c + 2) - at(r + 1, c + 2) * at(r + 2, c + 1))
        });
        let determinant = (0..3).map(|column| at(0, column) * &cofactors[0][column]).sum();
        Some((cofactors, determinant))
    }

    fn determinant_sign(&self) -> Option<Ordering> {
        let [x, y, z] = self.rows.map(|[x, y, z, _]| [x, y, z]);
        self.rows.as_flattened().iter().all(|x| x.is_finite()).then(|| orient3d([0.0; 3], x, y, z).ordering())
    }

    /// The inverse transpose, up to a positive factor that keeps it within the range of f64.
    fn for_normals(&self) -> Option<Self> {
        let (cofactors, determinant) = self.cofactors()?;
        let largest = cofactors.as_flattened().iter().map(|x| x.clone().abs()).max().filter(|x| *x != 0)?;
        let divisor = if determinant < 0 { -largest } else { largest };
        Some(Self::linear(|row, column| Rational::from(&cofactors[row][column] / &divisor).to_f64()))
    }

    /// An upper bound on the factor by which the map stretches any length. It is 1 for a rotation.
    pub(crate) fn stretch(&self) -> f64 {
        // By Gershgorin's theorem, no eigenvalue of the Gram matrix exceeds its largest absolute row sum.
        let rows = self.rows.map(|[x, y, z, _]| [x, y, z]);
        let largest = max_norm(rows.map(max_norm)).max(f64::MIN_POSITIVE);
        let rows = rows.map(|row| row.map(|x| x / largest));
        largest * max_norm(rows.map(|row| rows.iter().map(|&other| dot(row, other).abs()).sum())).sqrt()
    }

    /// Whether the map takes each axis to an axis.
    pub(crate) fn keeps_axes(&self) -> bool {
        self.rows.iter().all(|row| row[..3].iter().filter(|&&x| x != 0.0).count() == 1)
    }

    /// Whether the map only permutes and negates coordinates, so that they keep their digits.
    fn keeps_digits(&self) -> bool {
        self.rows.iter().all(|row| {
            let mut used = row.iter().filter(|&&x| x != 0.0);
            row[3] == 0.0 && used.next().is_some_and(|x| x.abs() == 1.0) && used.next().is_none()
        })
    }
}

impl Mesh {
    /// The mesh carried by `transform`. A mirrored solid still faces outward, and normals and tangents follow.
    pub fn transformed(mut self, transform: &Transform) -> Result<Self, TransformError> {
        if *transform == Transform::IDENTITY {
            return Ok(self);
        }
        // The new coordinates are arbitrary `f64` values, which no longer show how the old ones were rounded.
        if !transform.keeps_digits() {
            let largest = self.points.iter().map(|&point| max_norm(point)).fold(0.0, f64::max);
            self.precision =
                Some(self.input_precision().mapped(largest, transform.stretch(), transform.keeps_axes()));
        }
        for point in &mut self.points {
            let image = transform.apply(*point);
            if !image.iter().all(|x| x.is_finite()) {
                return Err(TransformError::Overflow { point: *point });
            }
            *point = image;
        }
        let guarantee = self.guarantee.filter(|_| transform.is_invertible());
        self.guarantee = guarantee.map(|own| Guarantee { is_verified: false, ..own });
        let mirrors = transform.mirrors();
        if let Some(Attributes { normals, tangents, .. }) = self.attributes.as_deref_mut() {
            if let Some(map) = (!normals.is_empty()).then(|| transform.for_normals()).flatten() {
                for normal in normals.as_flattened_mut() {
                    *normal = unit(map.apply(*normal)).unwrap_or_default();
                }
            }
            for tangent in tangents.as_flattened_mut() {
                *tangent = transform.apply_to_tangent(*tangent, mirrors);
            }
        }
        if mirrors {
            self.reverse_faces();
        }
        Ok(self)
    }
}

/// Adding zero turns -0 into 0, which would otherwise be written out with its sign.
fn dot(a: [f64; 3], b: [f64; 3]) -> f64 {
    a[0] * b[0] + a[1] * b[1] + a[2] * b[2] + 0.0
}

/// `vector` over its largest component, so that its square neither overflows nor vanishes.
fn rescaled(vector: [f64; 3]) -> Option<[f64; 3]> {
    let largest = vector.iter().fold(0.0, |largest: f64, x| largest.max(x.abs()));
    (vector != [0.0; 3]).then(|| vector.map(|x| x / largest))
}

/// Sine and cosine, correctly rounded at multiples of 30° and 45°, with every symmetry of the square exact.
pub(crate) fn sin_cos_degrees(degrees: f64) -> (f64, f64) {
    let turn = degrees.abs() % 360.0;
    let within_quadrant = turn % 90.0;
    let (sin, cos) = match within_quadrant.min(90.0 - within_quadrant) {
        30.0 => (0.5, 0.75_f64.sqrt()),
        45.0 => (0.5_f64.sqrt(), 0.5_f64.sqrt()),
        angle => libm::sincos(angle.to_radians()),
    };
    let (sin, cos) = if within_quadrant > 45.0 { (cos, sin) } else { (sin, cos) };
    let (sin, cos) = match turn - within_quadrant {
        0.0 => (sin, cos),
        90.0 => (cos, -sin),
        180.0 => (-sin, -cos),
        _ => (-cos, sin),
    };
    (sin * degrees.signum() + 0.0, cos + 0.0)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn slope() -> Mesh {
        let mut mesh =
            Mesh::new(vec![[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 1.0, 1.0]], vec![[0, 1, 2]]).unwrap();
        mesh.attributes = Some(Box::new(Attributes {
            uvs: vec![[[0.0, 0.0], [1.0, 0.0], [1.0, 1.0]]],
            normals: vec![[unit([1.0, 1.0, 0.0]).unwrap(); 3]],
            ..Attributes::default()
        }));
        mesh
    }

    #[test]
    fn quarter_turns_are_exact_and_go_x_first() {
        assert_eq!(Transform::rotate([90.0, 0.0, 90.0]).apply([1.0, 2.0, 3.0]), [3.0, 1.0, 2.0]);
        assert_eq!(Transform::rotate([0.0, -450.0, 0.0]).apply([1.0, 2.0, 3.0]), [-3.0, 2.0, 1.0]);
        assert_eq!(Transform::rotate([0.0, 0.0, 17.0]).apply([0.0, 0.0, 0.1]), [0.0, 0.0, 0.1]);
    }

    #[test]
    fn sines_in_degrees_match_those_in_radians() {
        for degrees in (-1500..1500).map(|step| f64::from(step) * 0.5) {
            let (sin, cos) = sin_cos_degrees(degrees);
            let expected = degrees.to_radians().sin_cos();
            assert!((sin - expected.0).abs() + (cos - expected.1).abs() < 1e-14, "{degrees}");
        }
    }

    #[test]
    fn a_third_of_a_turn_about_the_diagonal_cycles_the_axes() {
        let [x, y, z] = Transform::rotate_about([1e200; 3], 120.0).apply([1.0, 0.0, 0.0]);
        assert!(x.abs() + (y - 1.0).abs() + z.abs() < 1e-15);
    }

    #[test]
    fn a_mirror_reverses_corners_with_their_attributes() {
        let mesh = slope().transformed(&Transform::mirror([1.0, 1.0, 0.0])).unwrap();
        assert_eq!(mesh.points[0], [0.0, -1.0, 0.0]);
        assert_eq!((mesh.triangles[0], mesh.precision.is_some()), ([0, 2, 1], false));
        let attributes = mesh.attributes.unwrap();
        assert_eq!(attributes.uvs[0], [[0.0, 0.0], [1.0, 1.0], [1.0, 0.0]]);
        assert_eq!(attributes.normals[0][0], unit([-1.0, -1.0, 0.0]).unwrap());
    }

    #[test]
    fn normals_stay_perpendicular_under_a_stretch_however_small() {
        let mesh = slope().transformed(&Transform::scale([-2e-200, 1e-200, 1e-200])).unwrap();
        assert_eq!((mesh.triangles[0], mesh.precision.is_some()), ([0, 2, 1], true));
        assert_eq!(mesh.attributes.unwrap().normals[0][0], unit([-1.0, 2.0, 0.0]).unwrap());
    }

    #[test]
    fn overflow_is_an_error() {
        let huge = Transform::scale([1e200; 3]);
        assert!(huge.is_invertible() && !huge.then(&huge).is_invertible());
        let error = slope().transformed(&huge).unwrap().transformed(&huge).unwrap_err();
        assert_eq!(error, TransformError::Overflow { point: [1e200, 0.0, 0.0] });
    }
}
