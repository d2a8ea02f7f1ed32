//! Proves that a field of the pattern fits a field of the type, and writes the conversion.

use proc_macro2::TokenStream;
use quote::{quote, quote_spanned};
use rexact_analysis::{Budget, Fit, Inferred, Kind, Subject};
use rexact_charset::CharSet;
use rexact_language::{Expr, quote as quoted};
use rexact_time::{Format, Surroundings, Zones};
use syn::LitStr;
use syn::spanned::Spanned;

use crate::attributes::Settings;
use crate::target::{Scalar, Target, TimeType, Wrapper};

const MOST_VARIANTS: usize = 1024;

pub struct Binding<'a> {
    pub subject: &'a Subject,
    pub inferred: &'a Inferred,
    pub target: &'a Target<'a>,
    pub settings: &'a Settings,
}

impl Binding<'_> {
    fn error(&self, message: String) -> syn::Error {
        syn::Error::new_spanned(self.target.item, message)
    }

    fn budget(&self) -> Budget {
        Budget::new(self.subject.budget)
    }

    /// Such as `field `n` can be "256", on the input "n=256"`.
    fn can_be(&self, value: &str) -> String {
        let (name, shown) = (&self.inferred.name, quoted(value));
        match self.subject.input_giving(self.inferred, value, &mut self.budget()) {
            Ok(Some(input)) => format!("field `{name}` can be {shown}, on the input {}", quoted(&input)),
            _ if self.inferred.exact => format!("field `{name}` can be {shown}, in a round before the last"),
            _ => format!("within the budget, it is not proved that field `{name}` is never {shown}"),
        }
    }

    /// An expression for the field, in a function that returns an `Option` and has `found`.
    /// Each `?` in it is proved never to return, except on a time that does not exist.
    pub fn expression(&self) -> syn::Result<TokenStream> {
        let (convert, capture, name) = (self.conversion()?, self.inferred.capture, &self.inferred.name);
        Ok(match self.target.wrapper {
            Wrapper::Required if self.inferred.optional => {
                let cause = match self.subject.input_leaving_unset(self.inferred, &mut self.budget()) {
                    Ok(Some(input)) => {
                        format!("field `{name}` can be unset, on the input {}", quoted(&input))
                    }
                    _ => format!("within the budget, it is not proved that field `{name}` is always set"),
                };
                return Err(self.error(format!("{cause}: make it an `Option`")));
            }
            Wrapper::Required => quote!({ let text = found.value(#capture)?; #convert }),
            Wrapper::Optional => quote!(match found.value(#capture) {
                ::core::option::Option::Some(text) => ::core::option::Option::Some(#convert),
                ::core::option::Option::None => ::core::option::Option::None,
            }),
            Wrapper::List => quote!({
                let mut list = ::std::vec::Vec::new();
                for text in found.rounds(#capture) {
                    list.push(#convert);
                }
                list
            }),
        })
    }

    /// An expression that converts `text`.
    fn conversion(&self) -> syn::Result<TokenStream> {
        let values = &self.inferred.values;
        let fit = match self.target.scalar {
            Scalar::Time(wanted) => return self.time(wanted),
            _ if self.settings.format.is_some() || self.settings.timezone.is_some() => {
                return Err(self.error("`format` and `timezone` are for the types of `jiff`".into()));
            }
            Scalar::Str => return Ok(quote!(text)),
            Scalar::String => return Ok(quote!(::std::string::String::from(text))),
            Scalar::Parsed => return Ok(quote!(text.parse())),
            Scalar::Plain => return self.variant(),
            Scalar::Char => {
                let one = Expr::class(CharSet::any()).language(&mut Budget::unlimited());
                one.map_or(Fit::Unproved, |one| Fit::within(values, &one))
            }
            Scalar::Bool => Fit::of_kind(values, Kind::Bool),
            Scalar::Integer { lowest, highest } => Fit::of_integer(values, lowest, highest),
            Scalar::Float(float) => Fit::of_float(values, float),
        };
        let item = self.target.item_name();
        let advice = format!("narrow the pattern, or use `Result<{item}, _>` with its error type");
        match fit {
            Fit::Proved => Ok(quote!(text.parse().ok()?)),
            Fit::Misfit(value) => {
                Err(self.error(format!("{}, which does not fit `{item}`: {advice}", self.can_be(&value))))
            }
            Fit::Unproved => {
                Err(self
                    .error(format!("field `{}` is not proved to fit `{item}`: {advice}", self.inferred.name)))
            }
        }
    }

    fn time(&self, wanted: TimeType) -> syn::Result<TokenStream> {
        let (values, name) = (&self.inferred.values, &self.inferred.name);
        let [given, zone] =
            [&self.settings.format, &self.settings.timezone].map(|text| text.as_ref().map(LitStr::value));
        let format = match &given {
            Some(text) => Format::given(text, values),
            None => Format::of_every_value(values),
        };
        let format = match format {
            Err(_) if given.is_none() && values.words(MOST_VARIANTS).is_some() => return self.variant(),
            format => format.map_err(|fault| self.error(format!("field `{name}` {fault}")))?,
        };
        Surroundings::parse(zone.as_deref(), None).map_err(|fault| self.error(fault))?;
        let (has_zone, item) = (format.zones == Zones::All || zone.is_some(), self.target.item_name());
        let (method, fault) = match wanted {
            _ if values.contains("") => (quote!(), Some("can be empty: make the group optional instead")),
            TimeType::Date => (quote!(date), None),
            TimeType::DateTime => (
                quote!(date_time),
                (format.zones != Zones::None || has_zone)
                    .then_some("can have a zone, which would be lost: use `Timestamp`"),
            ),
            _ => {
                let fault = "can lack a zone: add `#[rexact(timezone = \"UTC\")]`, or use `civil::DateTime`";
                (
                    if wanted == TimeType::Zoned { quote!(zoned) } else { quote!(timestamp) },
                    (!has_zone).then_some(fault),
                )
            }
        };
        if let Some(fault) = fault {
            return Err(self.error(format!("as `{item}`, field `{name}` {fault}")));
        }
        let (syntax, zone) = (format.syntax.to_string(), zone.unwrap_or_default());
        Ok(quote!({
            static READER: ::rexact::derive_support::TimeReader = ::rexact::derive_support::TimeReader::new(#syntax, #zone);
            READER.#method(text)?
        }))
    }

    /// The macro cannot see the enum's variants, so the compiler looks for each value among them.
    fn variant(&self) -> syn::Result<TokenStream> {
        let (item, item_name) = (self.target.item, self.target.item_name());
        let Some(values) = self.inferred.values.words(MOST_VARIANTS) else {
            return Err(self.error(format!(
                "field `{}` has too many values for an enum: for any type with `FromStr`, use `Result<{item_name}, _>` with its error type",
                self.inferred.name
            )));
        };
        let assertions = values.iter().map(|value| {
            let message = format!("{}, and `{item_name}` has no such variant", self.can_be(value));
            quote_spanned!(item.span()=> ::core::assert!(::rexact::derive_support::index_of(VALUES, #value).is_some(), "{}", #message);)
        });
        let plain = quote_spanned!(item.span()=> <#item as ::rexact::derive_support::Plain>);
        Ok(quote!({
            const VALUES: &[(&str, bool)] = #plain::VALUES;
            const _: () = { #(#assertions)* };
            #plain::variant(::rexact::derive_support::index_of(VALUES, text)?)?
        }))
    }
}
