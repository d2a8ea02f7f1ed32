//! The columns of the output: their [`layout`], the [`typing`] of each, and the [`schema`] that describes them.

pub mod layout;
pub mod schema;
pub mod typing;
