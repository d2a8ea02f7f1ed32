//! A struct with a pattern, or an enum with one for each variant.

use std::sync::Arc;

use proc_macro2::TokenStream;
use quote::quote;
use rexact_analysis::{Claim, Code, Context, DEFAULT_BUDGET, Question, Rounds, Subject, Verdict};
use rexact_engine::{Config, Matcher, Policy, RuleList};
use rexact_language::quote as quoted;
use syn::ext::IdentExt;
use syn::{Data, DeriveInput, Error, Fields, Ident, LitStr};

use crate::attributes::{ENUM_KEYS, RULE_KEYS, STRUCT_KEYS, Settings};
use crate::field::Binding;
use crate::target::{Target, Wrapper};

struct Rule<'a> {
    name: &'a Ident,
    /// `Self` or `Self::Variant`.
    path: TokenStream,
    fields: &'a Fields,
    pattern: LitStr,
    matcher: Arc<Matcher>,
}

impl<'a> Rule<'a> {
    fn new(
        name: &'a Ident,
        path: TokenStream,
        fields: &'a Fields,
        settings: &Settings,
    ) -> syn::Result<Rule<'a>> {
        let missing =
            || Error::new(name.span(), format!("`{name}` needs a pattern: add `#[rexact(pattern = \"…\")]`"));
        let pattern = settings.pattern.clone().ok_or_else(missing)?;
        let keeps_every_round =
            fields.iter().any(|field| matches!(Target::of(&field.ty).wrapper, Wrapper::List));
        let matcher =
            Matcher::new(&pattern.value(), &Config { keeps_every_round, ..settings.config.clone() })
                .map_err(|error| Error::new(pattern.span(), error))?;
        Ok(Rule { name, path, fields, pattern, matcher: Arc::new(matcher) })
    }

    fn targets(&self) -> Vec<Target<'a>> {
        self.fields.iter().map(|field| Target::of(&field.ty)).collect()
    }

    /// The expression that builds the value. The fields of a tuple take the pattern's fields in order.
    fn construction(&self, subject: &Subject, index: usize) -> syn::Result<TokenStream> {
        let (pattern, targets) = (self.matcher.pattern(), self.targets());
        let (mut captures, mut settings) = (Vec::new(), Vec::new());
        for (position, field) in self.fields.iter().enumerate() {
            settings.push(Settings::default().with(&field.attrs, &["field", "format", "timezone"])?);
            let given = settings[position].rename.as_ref().map(LitStr::value);
            let by_position =
                || pattern.fields.get(position).map_or((position + 1).to_string(), |f| f.name.to_string());
            let name = given
                .or(field.ident.as_ref().map(|name| name.unraw().to_string()))
                .unwrap_or_else(by_position);
            captures.push(
                pattern
                    .capture_named(&name)
                    .ok_or_else(|| Error::new_spanned(field, pattern.no_such_field(&name)))?,
            );
        }
        let is_list = |target: &Target<'_>| matches!(target.wrapper, Wrapper::List);
        let config = self.matcher.config();
        let is_last_round = |(target, capture): (&Target<'_>, &usize)| {
            !is_list(target)
                && pattern.fields.iter().any(|field| {
                    field.repeated && field.groups.iter().chain([&field.capture]).any(|own| own == capture)
                })
        };
        if config.policy == Policy::Posix
            && config.keeps_every_round
            && targets.iter().zip(&captures).any(is_last_round)
        {
            return Err(Error::new(
                self.pattern.span(),
                "under `posix`, if one repeated field is a `Vec`, all must be",
            ));
        }
        let last = subject.infer(index, &captures, Question::default());
        let every = targets.iter().any(is_list).then(|| {
            subject.infer(index, &captures, Question { rounds: Rounds::Every, ..Question::default() })
        });
        let values = targets.iter().enumerate().map(|(position, target)| {
            let inferred = &every.as_ref().filter(|_| is_list(target)).unwrap_or(&last)[position];
            Binding { subject, inferred, target, settings: &settings[position] }.expression()
        });
        let (path, members, values) = (&self.path, self.fields.members(), all(values)?);
        Ok(quote!(#path { #(#members: #values),* }))
    }

    fn description(&self) -> TokenStream {
        let (pattern, config) = (&self.pattern, self.matcher.config());
        let (dialect, policy, whole) = (config.syntax.dialect.name(), config.policy.name(), config.whole);
        let (unicode, case_insensitive) = (config.syntax.unicode, config.syntax.ignore_case);
        let keeps_rounds = config.keeps_every_round;
        quote!(::rexact::derive_support::Rule {
            pattern: #pattern, dialect: #dialect, policy: #policy, whole: #whole, unicode: #unicode,
            case_insensitive: #case_insensitive, keeps_rounds: #keeps_rounds,
        })
    }
}

/// All the results, or all their errors together.
fn all<T>(results: impl IntoIterator<Item = syn::Result<T>>) -> syn::Result<Vec<T>> {
    let (mut values, mut errors) = (Vec::new(), None::<Error>);
    for result in results {
        match (result, &mut errors) {
            (Ok(value), _) => values.push(value),
            (Err(error), Some(errors)) => errors.combine(error),
            (Err(error), None) => errors = Some(error),
        }
    }
    errors.map_or(Ok(values), Err)
}

fn read_rules(input: &DeriveInput) -> syn::Result<(Settings, Vec<Rule<'_>>)> {
    match &input.data {
        Data::Struct(data) => {
            let settings = Settings::default().with(&input.attrs, STRUCT_KEYS)?;
            let rule = Rule::new(&input.ident, quote!(Self), &data.fields, &settings)?;
            Ok((settings, vec![rule]))
        }
        Data::Enum(data) if !data.variants.is_empty() => {
            let settings = Settings::default().with(&input.attrs, ENUM_KEYS)?;
            let rules = all(data.variants.iter().map(|variant| {
                let name = &variant.ident;
                Rule::new(
                    name,
                    quote!(Self::#name),
                    &variant.fields,
                    &settings.clone().with(&variant.attrs, RULE_KEYS)?,
                )
            }))?;
            Ok((settings, rules))
        }
        _ => Err(Error::new(input.ident.span(), "`FromMatch` is for a struct, or an enum with variants")),
    }
}

fn context(within: &[LitStr], without: &[LitStr], rule: &Rule<'_>) -> syn::Result<Context> {
    let config = rule.matcher.config().for_language();
    let parse = |text: &LitStr| {
        Matcher::new(&text.value(), &config).map(Arc::new).map_err(|error| Error::new(text.span(), error))
    };
    Ok(Context::new(all(within.iter().map(parse))?, all(without.iter().map(parse))?))
}

/// A variant that only a text with newlines can reach is dead too, unless it matches no line at all.
fn check_reachable(on_lines: &Subject, on_any_text: &Subject, rules: &[Rule<'_>]) -> syn::Result<()> {
    let mut findings = on_any_text.lint(&[Code::NeverMatches]).findings;
    findings.extend(on_lines.lint(&[Code::DeadRule]).findings);
    let errors = findings.iter().map(|finding| {
        let rule = &rules[finding.rule];
        let taken = finding
            .input
            .as_ref()
            .and_then(|input| Some((input, on_lines.list.find(&mut on_lines.list.scratch(), input)?)));
        let cause = match taken {
            Some((input, taker)) => format!(
                "earlier variants take all its inputs, as `{}` takes {}",
                rules[taker].name,
                quoted(input)
            ),
            None => "no input matches its pattern".to_owned(),
        };
        Err::<(), _>(Error::new(rule.pattern.span(), format!("`{}` is unreachable: {cause}", rule.name)))
    });
    all(errors).map(drop)
}

fn check_exhaustive(subject: &Subject, name: &Ident) -> syn::Result<()> {
    let message = match subject.check(&[Claim::Total]) {
        Verdict::Proved => return Ok(()),
        Verdict::Refuted(gap) => {
            format!("`{name}` is not exhaustive: no variant matches {}", quoted(&gap.input))
        }
        _ => format!("within the budget, it is not proved that `{name}` is exhaustive: raise `budget`"),
    };
    Err(Error::new(name.span(), message))
}

pub fn expand(input: &DeriveInput) -> syn::Result<TokenStream> {
    let (Settings { within, without, budget, exhaustive, .. }, rules) = read_rules(input)?;
    let list = Arc::new(RuleList::new(rules.iter().map(|rule| rule.matcher.clone()).collect()));
    let on_lines = Subject {
        list,
        context: context(&within, &without, &rules[0])?,
        budget: budget.unwrap_or(DEFAULT_BUDGET),
    };
    // `from_match` takes any text, so the fields' proofs must cover newlines.
    let subject = Subject { context: on_lines.context.clone().with_newlines(), ..on_lines.clone() };
    check_reachable(&on_lines, &subject, &rules)?;
    if let Some(inputs) = exhaustive {
        let within: Vec<LitStr> = within.iter().cloned().chain(inputs).collect();
        check_exhaustive(
            &Subject { context: context(&within, &without, &rules[0])?, ..on_lines },
            &input.ident,
        )?;
    }
    let constructions =
        all(rules.iter().enumerate().map(|(index, rule)| rule.construction(&subject, index)))?;
    let (descriptions, indexes) = (rules.iter().map(Rule::description), 0..rules.len());
    let (name, visibility) = (&input.ident, &input.vis);
    let (generics, arguments, bounds) = input.generics.split_for_impl();
    let lifetime = input.generics.lifetimes().next().map(|parameter| &parameter.lifetime);
    Ok(quote! {
        #[automatically_derived]
        impl #generics #name #arguments #bounds {
            /// The value that the first match of `text` fills; `None` if it does not match.
            #visibility fn from_match(text: &#lifetime str) -> ::core::option::Option<Self> {
                static COMPILED: ::std::sync::LazyLock<::core::option::Option<::rexact::derive_support::Compiled>> =
                    ::std::sync::LazyLock::new(|| {
                        ::rexact::derive_support::Compiled::new(&[#(#descriptions),*], &[#(#within),*], &[#(#without),*])
                    });
                let found = COMPILED.as_ref()?.find(text)?;
                match found.rule {
                    #(#indexes => ::core::option::Option::Some(#constructions),)*
                    _ => ::core::option::Option::None,
                }
            }
        }
    })
}
