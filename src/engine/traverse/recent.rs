//! A move-to-front list of the operands that last dropped a piece.
//!
//! Neighbouring faces tend to be dropped by the same operand, so trying it first saves splitting by the
//! others.

use crate::engine::prepare::OperandId;
use crate::mesh::id::Id;

pub struct RecentOperands([OperandId; 4]);

impl RecentOperands {
    pub const EMPTY: Self = Self([OperandId::NONE; 4]);

    pub fn add(&mut self, operand: OperandId) {
        let mut displaced = operand;
        for recent in &mut self.0 {
            displaced = std::mem::replace(recent, displaced);
            if displaced == operand {
                break;
            }
        }
    }

    /// Moves the recent ones among `operands` to the front, the latest first.
    pub fn move_to_front(&self, operands: &mut [OperandId]) {
        let mut front = 0;
        let count = if operands.len() > 1 { self.0.len() } else { 0 };
        for &recent in self.0[..count].iter().take_while(|&&recent| recent != OperandId::NONE) {
            if let Some(found) = operands[front..].iter().position(|&operand| operand == recent) {
                operands.swap(front, front + found);
                front += 1;
            }
        }
    }
}
