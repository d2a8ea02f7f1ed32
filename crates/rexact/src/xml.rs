//! Tree patterns: typed, nested records out of XML.
//!
//! ```
//! use rexact::records::{Extractor, Input, Options, Value};
//! use rexact::xml::{Dtd, TreePattern};
//!
//! let mut options = Options::default();
//! options.dtd = Some(Dtd::new("<!ELEMENT book (#PCDATA)> <!ATTLIST book copies (1|2|3) '1'>")?);
//! let pattern = TreePattern::new(r#"<book copies="(?<copies>.*)"/>"#)?;
//! let extractor = Extractor::for_xml([pattern], &options)?;
//! let mut rows = extractor.rows(Input::reader("shelf", "<shelf><book>Emma</book></shelf>".as_bytes()))?;
//! assert_eq!(rows.next().unwrap()?.get("copies"), Some(&Value::Integer(1)));
//! assert_eq!(extractor.analysis().types()[0].regex.as_deref(), Some("[1-3]"));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

pub use rexact_xml::Dtd;

use crate::records::{self, Extractor, Options};
use crate::{Analysis, Difference, Error, Regex, RegexBuilder, RuleList, Verdict};

/// A pattern for one element. It is cheap to clone.
#[derive(Clone, Debug)]
pub struct TreePattern(Regex);

impl TreePattern {
    /// With the default settings. [`RegexBuilder::build_tree`] takes others.
    pub fn new(pattern: &str) -> Result<TreePattern, Error> {
        RegexBuilder::new(pattern).build_tree()
    }

    /// The pattern's text.
    pub fn as_str(&self) -> &str {
        self.0.as_str()
    }
}

impl RegexBuilder {
    /// Compiles the text as a tree pattern.
    pub fn build_tree(&self) -> Result<TreePattern, Error> {
        self.clone().with(|config| config.syntax.is_tree = true).build().map(TreePattern)
    }
}

impl Extractor {
    /// For XML. Of the rules, the first that matches a record wins. [`Options::dtd`] is the context.
    pub fn for_xml(
        rules: impl IntoIterator<Item = TreePattern>,
        options: &Options,
    ) -> Result<Extractor, records::Error> {
        Extractor::new(RuleList::new(rules.into_iter().map(|rule| rule.0)), options)
    }
}

impl Analysis {
    /// As [`Analysis::diff`], for the analysis of an extractor of XML.
    pub fn diff_tree(&self, other: &TreePattern) -> Result<Verdict<Difference>, Error> {
        self.diff(&other.0)
    }
}
