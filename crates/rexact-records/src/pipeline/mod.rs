//! A pass over the [`input`]: blocks go to the [`threads`], which do a [`job`] on each record, and what they make
//! leaves in the input's order. It is [`write`]n to an [`output`], or pulled from a [`stream`]. The [`summary`] counts.

pub mod input;
pub mod job;
pub mod output;
pub mod stream;
pub mod summary;
pub mod threads;
pub mod write;
