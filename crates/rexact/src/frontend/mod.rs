//! What the command and the Python package need besides the stable interface. It may change in any release.

mod anchored;
mod inspect;
pub mod json;
mod records;
mod trees;

pub use rexact_analysis::{Explanation, Stop};
pub use rexact_engine::Stage;
pub use rexact_input::{cause, counted, read_text};
pub use rexact_language::quote;
pub use rexact_records::{is_text, remove_unfinished_files, visible};
pub use rexact_syntax::{Origin, Place};

pub use self::anchored::{Anchors, Search, Spans, anchored, expand, spans};
pub use self::inspect::{
    closing_order, describe, explain, is_in_context, named_fields, place_in_pattern, quick_policy_difference,
    set_origin, spans_of_fields, whole_place,
};
pub use self::records::{
    SchemaLanguage, analysis_of_files, column_kinds, column_schema, extract_column, replace, schema_text,
    types_with_advice,
};
pub use self::trees::{
    Parting, TreeExplanation, explain_tree, pattern_for, set_tree, split_trees, tree_traps, tree_types,
};
