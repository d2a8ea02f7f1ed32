//! The columns of the output, fixed before any input is read.
//!
//! The fields of the rules are [`arrange`]d into a tree of [`column`]s. The [`layout`] then gives each value its
//! [`typing`] and its [`reader`], and [`schema`] describes the result to other programs.

pub mod arrange;
pub mod column;
pub mod layout;
pub mod reader;
pub mod schema;
pub mod typing;
