//! `minkowski` of solids.

use super::RecipeError;
use super::build_solid::precision_of;
use super::evaluate::Evaluator;
use super::schedule::Task;
use crate::bvh::Bounds;
use crate::engine::options::{Grid, Options};
use crate::engine::outcome::amount;
use crate::exact::power_of_two;
use crate::exact::vector::{length, normal};
use crate::mesh::Mesh;
use crate::mesh::surface::corners_of;
use crate::ops::minkowski::minkowski;
use crate::planar::overlay::fine_step;

/// The automatic grid may flatten a solid that is thinner than this share of its size.
const THIN: f64 = power_of_two(-25);

/// On the finest grid, a solid must be this many steps thick.
const MIN_STEPS: f64 = 4.0;

impl Evaluator<'_> {
    /// As in OpenSCAD, empty children are skipped.
    pub fn sum_of_solids(&self, task: &Task) -> Result<Mesh, RecipeError> {
        let children = task.plans.iter().map(|plan| self.solids(plan)).collect::<Result<Vec<_>, _>>()?;
        let options = self.options_for_sum(task, &children)?;
        let term = |(plan, leaves)| self.one_solid_of(task.node, plan, leaves, &options);
        let terms = task.plans.iter().zip(children).map(term).collect::<Result<Vec<_>, _>>()?;
        let (numbers, mut terms): (Vec<usize>, Vec<Mesh>) =
            (1..).zip(terms).filter(|(_, term)| !term.is_empty()).unzip();
        if terms.len() < 2 {
            return Ok(terms.pop().unwrap_or_default());
        }
        let (precision, tools) = (precision_of(&terms), terms.split_off(1));
        let sum = minkowski(terms.remove(0), tools, &options).map_err(|error| {
            let child = error.operand().map(|operand| format!("child {} of ", numbers[operand]));
            RecipeError::engine(error, &format!("{}the minkowski ", child.unwrap_or_default()))
        })?;
        Ok(Mesh { precision: Some(precision), ..self.record(task.node, sum) })
    }

    /// Designs make a solid of a 2D shape by a height such as 1e-9, which a sum magnifies. Such a sum gets the finest grid that
    /// the engine's sums can take. So does one on [`Grid::Exact`], which would be finer still.
    fn options_for_sum(&self, task: &Task, children: &[Vec<Mesh>]) -> Result<Options, RecipeError> {
        let bounds = |mesh: &Mesh| Bounds::of(mesh.points.iter().copied());
        let reach = |leaves: &Vec<Mesh>| {
            leaves
                .iter()
                .filter(|leaf| !leaf.is_empty())
                .map(|leaf| bounds(leaf).max_norm())
                .fold(0.0, f64::max)
        };
        let (step, mut options) =
            (fine_step(children.iter().map(reach).sum()).size(), self.inner_options.clone());
        let mut needs_fine_grid = options.grid == Grid::Exact;
        let leaves = task.plans.iter().flat_map(|plan| &plan.leaves).zip(children.iter().flatten());
        for (leaf, mesh) in leaves.filter(|(_, mesh)| !mesh.is_empty()) {
            let doubled_area = |&triangle: &[u32; 3]| length(normal(corners_of(&mesh.points, triangle)));
            let thickness = 4.0 * mesh.volume().abs() / mesh.triangles.iter().map(doubled_area).sum::<f64>();
            let (node, size) = (&self.nodes[leaf.node], bounds(mesh).size());
            // A supplied mesh with no volume may just be open, which its own boolean reports.
            let is_flat = thickness < (MIN_STEPS * step).min(THIN * size);
            if is_flat && !leaf.placement.singular && self.has_listed_faces(leaf.node) {
                continue;
            }
            if leaf.placement.singular || is_flat {
                let error =
                    RecipeError::malformed(format!("{} is too flat for a minkowski", node.kind.name()));
                let least = amount(1e3 * step);
                return Err(error.remedy(format!("give it a thickness of {least} or more")).at_node(node));
            }
            if thickness < THIN * size {
                (needs_fine_grid, options.tolerance) = (true, Some(0.0));
            }
        }
        if needs_fine_grid {
            (options.grid, options.tolerance) = (Grid::Step(step), options.tolerance.or(Some(0.0)));
        }
        Ok(options)
    }
}
