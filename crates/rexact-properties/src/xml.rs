//! The readers of DTDs, of documents and of tree patterns. A NUL byte parts the texts of one input.

use rexact::frontend::{explain_tree, pattern_for};
use rexact::records::{Extractor, Options};
use rexact::xml::{Dtd, TreePattern};
use rexact::{RegexBuilder, Verdict};

use crate::BUDGET;

fn texts<const N: usize>(input: &[u8]) -> [String; N] {
    let mut parts = input.split(|&byte| byte == 0);
    [(); N].map(|()| String::from_utf8_lossy(parts.next().unwrap_or_default()).into_owned())
}

fn extractor(pattern: TreePattern, dtd: Option<Dtd>) -> Option<Extractor> {
    let mut options = Options::default();
    (options.dtd, options.budget) = (dtd, Some(BUDGET));
    Extractor::for_xml([pattern], &options).ok()
}

/// A DTD and a document. The pattern that is suggested for `r` compiles, and takes the record if that is valid.
pub fn dtds(input: &[u8]) {
    let [text, document] = texts(input);
    let dtd = match Dtd::new(&text) {
        Ok(dtd) => dtd,
        Err(error) => return assert!(!error.to_string().is_empty()),
    };
    let Ok(pattern) = pattern_for(&dtd, "r") else { return };
    let compiled = TreePattern::new(&pattern).unwrap_or_else(|error| panic!("{pattern}: {error}"));
    let explained = extractor(compiled, Some(dtd)).and_then(|own| explain_tree(&own, &document).ok());
    assert!(
        explained.is_none_or(|own| own.invalid.is_some() || own.outcome.is_ok()),
        "{pattern} on {document}"
    );
}

/// A tree pattern, a document and perhaps a DTD. Each record that an analysis shows is valid, and does what is said.
pub fn trees(input: &[u8]) {
    let [pattern, document, dtd] = texts(input);
    let compiled = match RegexBuilder::new(&pattern).size_limit(3_000).build_tree() {
        Ok(compiled) => compiled,
        Err(error) => return assert!(error.span().is_none_or(|span| pattern.get(span).is_some())),
    };
    let Some(extractor) = extractor(compiled, Dtd::new(&dtd).ok()) else { return };
    let matches = |record: &str| {
        explain_tree(&extractor, record)
            .ok()
            .filter(|own| own.invalid.is_none())
            .map(|own| own.outcome.is_ok())
    };
    match extractor.analysis().check_total() {
        Verdict::Proved => assert_ne!(matches(&document), Some(false), "{pattern} on {document}"),
        Verdict::Refuted(found) => {
            assert_eq!(matches(&found.input), Some(false), "{pattern} on {}", found.input)
        }
        _ => _ = matches(&document),
    }
    for example in extractor.analysis().types().iter().flat_map(|field| &field.examples) {
        assert_eq!(matches(&example.input), Some(true), "{pattern} on {}", example.input);
    }
    for record in extractor.analysis().lint().findings.iter().flat_map(|finding| &finding.input) {
        assert!(matches(record).is_some(), "{pattern} on {record}");
    }
}
