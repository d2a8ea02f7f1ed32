//! One page on which to try a pattern. The [`server`] guards the door, and [`answers`] does the work.

mod answers;
pub mod server;
