//! What stands in for native code in a build, or on a processor, that has none.

use std::ops::RangeInclusive;
use std::sync::Arc;

use super::{Backtracker, Machine, Outcome};

#[derive(Debug)]
pub enum Native {}

#[derive(Debug)]
pub struct Runner(Native);

impl Native {
    pub fn new(_: &Arc<Backtracker>) -> Result<Native, &'static str> {
        Err(if cfg!(feature = "native") { "it is for x86-64 alone" } else { "the feature `native` is off" })
    }

    pub fn code_bytes(&self) -> usize {
        match *self {}
    }
}

impl Runner {
    pub fn new(native: Arc<Native>) -> Runner {
        match *native {}
    }

    pub fn search(&mut self, _: &mut Machine, _: &mut [usize], _: &str, _: RangeInclusive<usize>) -> Outcome {
        match self.0 {}
    }
}
