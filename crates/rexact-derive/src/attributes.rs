//! Reads `#[rexact(…)]`.

use rexact_engine::{Config, Policy};
use rexact_syntax::Dialect;
use syn::{Attribute, LitInt, LitStr};

pub const RULE_KEYS: &[&str] = &["pattern", "whole", "dialect", "policy", "unicode", "case_insensitive"];
pub const STRUCT_KEYS: &[&str] = &[
    "pattern",
    "whole",
    "dialect",
    "policy",
    "unicode",
    "case_insensitive",
    "context",
    "context_not",
    "budget",
];
pub const ENUM_KEYS: &[&str] = &[
    "whole",
    "dialect",
    "policy",
    "unicode",
    "case_insensitive",
    "context",
    "context_not",
    "budget",
    "exhaustive",
];

#[derive(Clone, Default)]
pub struct Settings {
    pub pattern: Option<LitStr>,
    pub config: Config,
    has_policy: bool,
    pub within: Vec<LitStr>,
    pub without: Vec<LitStr>,
    pub budget: Option<u64>,
    /// With the pattern of the inputs to cover, if it has one of its own.
    pub exhaustive: Option<Option<LitStr>>,
    /// For a field that is a time.
    pub format: Option<LitStr>,
    pub timezone: Option<LitStr>,
    /// `field` or `value`.
    pub rename: Option<LitStr>,
}

impl Settings {
    /// These settings, changed by the attributes. Only the `allowed` keys may appear.
    pub fn with(mut self, attributes: &[Attribute], allowed: &[&str]) -> syn::Result<Settings> {
        for attribute in attributes.iter().filter(|attribute| attribute.path().is_ident("rexact")) {
            attribute.parse_nested_meta(|meta| {
                let text = || meta.value()?.parse::<LitStr>();
                match allowed.iter().copied().find(|key| meta.path.is_ident(key)) {
                    Some("pattern") => self.pattern = Some(text()?),
                    Some("whole") => self.config.whole = true,
                    Some("unicode") => self.config.syntax.unicode = true,
                    Some("case_insensitive") => self.config.syntax.ignore_case = true,
                    Some("dialect") => {
                        let (name, known) = (text()?, Dialect::ALL.iter().map(|dialect| dialect.name()));
                        let dialect = Dialect::from_name(&name.value()).ok_or_else(|| {
                            syn::Error::new(
                                name.span(),
                                format!("the dialects are {}", known.collect::<Vec<_>>().join(", ")),
                            )
                        })?;
                        self.config.syntax.dialect = dialect;
                        self.config.policy =
                            if self.has_policy { self.config.policy } else { Policy::of(dialect) };
                    }
                    Some("policy") => {
                        self.has_policy = true;
                        let name = text()?;
                        let policy = Policy::from_name(&name.value());
                        self.config.policy = policy.ok_or_else(|| {
                            syn::Error::new(
                                name.span(),
                                "the policies are \"longest\", \"perl\" and \"posix\"",
                            )
                        })?;
                    }
                    Some("format") => self.format = Some(text()?),
                    Some("timezone") => self.timezone = Some(text()?),
                    Some("context") => self.within.push(text()?),
                    Some("context_not") => self.without.push(text()?),
                    Some("budget") => self.budget = Some(meta.value()?.parse::<LitInt>()?.base10_parse()?),
                    Some("exhaustive") => {
                        self.exhaustive = Some(meta.input.peek(syn::Token![=]).then(text).transpose()?)
                    }
                    Some(_) => self.rename = Some(text()?),
                    None => return Err(meta.error(format!("expected one of: {}", allowed.join(", ")))),
                }
                Ok(())
            })?;
        }
        Ok(self)
    }
}
