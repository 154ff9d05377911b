//! What planes, points and predicates mean, as plain determinants of integers.

use std::array::from_fn;

use rug::{Integer, Rational};

use crate::exact::vector::Vector;
use crate::exact::{Plane, Point, Sign};

pub type Homogeneous = [Integer; 4];

pub fn fraction(value: f64) -> Rational {
    Rational::from_f64(value).unwrap()
}

pub fn determinant(rows: &[Vec<Integer>]) -> Integer {
    match rows {
        [] => Integer::from(1),
        [first, rest @ ..] => first.iter().enumerate().map(|(column, x)| x * cofactor(rest, column)).sum(),
    }
}

fn cofactor(rows: &[Vec<Integer>], column: usize) -> Integer {
    let minor: Vec<_> = rows.iter().map(|row| [&row[..column], &row[column + 1..]].concat()).collect();
    determinant(&minor) * [1, -1][column % 2]
}

fn cross(vectors: [Homogeneous; 3]) -> Homogeneous {
    let rows = vectors.map(Vec::from);
    from_fn(|column| cofactor(&rows, column))
}

pub fn dot(a: &Homogeneous, b: &Homogeneous) -> Integer {
    a.iter().zip(b).map(|(a, b)| Integer::from(a * b)).sum()
}

fn lift([x, y, z]: Vector) -> Homogeneous {
    [x, y, z, 1.0].map(|x| Integer::from_f64(x).unwrap())
}

pub fn plane(plane: &Plane) -> Homogeneous {
    let unit = |axis: usize| from_fn(|i| Integer::from(i == axis));
    match *plane {
        Plane::Triangle(corners) => cross(corners.map(lift)),
        Plane::Edge([a, b], axis) => cross([lift(a), unit(axis), lift(b)]),
        Plane::Axis { axis, at, reversed } => {
            let mut vector: Homogeneous = unit(axis);
            vector[3] = Integer::from_f64(-at).unwrap();
            vector.map(|x| if reversed { -x } else { x })
        }
    }
}

/// The weight is positive, or zero if there is no such point.
pub fn point(point: &Point) -> Homogeneous {
    let vector = match point {
        Point::Explicit(at) => lift(*at),
        Point::LinePlane(ends, pierced) => {
            let ([from, to], pierced) = (ends.map(lift), plane(pierced));
            from_fn(|i| dot(&pierced, &from) * &to[i] - dot(&pierced, &to) * &from[i])
        }
        Point::ThreePlanes(planes) => cross(planes.each_ref().map(plane)),
        Point::Interior(corners) => {
            let corners = corners.each_ref().map(|(corner, _)| self::point(corner));
            from_fn(|i| corners.iter().map(|corner| &corner[i]).sum())
        }
    };
    if vector[3] < 0 { vector.map(|x| -x) } else { vector }
}

pub fn coordinates(of: &Point) -> [Rational; 3] {
    let [x, y, z, weight] = point(of);
    [x, y, z].map(|numerator| Rational::from((numerator, &weight)))
}

pub fn side(of: &Plane, at: &Point) -> Sign {
    dot(&plane(of), &point(at)).cmp0().into()
}

pub fn compare(p: &Point, q: &Point, axis: usize) -> Sign {
    let (p, q) = (point(p), point(q));
    Sign::of_difference(Integer::from(&p[axis] * &q[3]), Integer::from(&q[axis] * &p[3]))
}

pub fn orient(points: [&Point; 3], axis: usize) -> Sign {
    let seen = |vector: Homogeneous| [(axis + 1) % 3, (axis + 2) % 3, 3].map(|i| vector[i].clone()).to_vec();
    determinant(&points.map(point).map(seen)).cmp0().into()
}

/// The sign of the determinant of any finite points, each followed by a 1.
pub fn orientation<const D: usize>(points: &[[f64; D]]) -> Sign {
    let whole = |&x: &f64| (fraction(x) << 1074u32).into_numer_denom().0;
    let rows: Vec<Vec<_>> = points.iter().map(|p| p.iter().map(whole).chain([1.into()]).collect()).collect();
    determinant(&rows).cmp0().into()
}
