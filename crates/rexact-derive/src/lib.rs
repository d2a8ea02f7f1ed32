//! `#[derive(FromMatch)]`: infers the types of a pattern's fields while the program is compiled.

mod attributes;
mod field;
mod plain;
mod rules;
mod target;

/// Adds `fn from_match(text: &str) -> Option<Self>` to a struct or an enum.
///
/// | on | `#[rexact(…)]` takes |
/// | --- | --- |
/// | a struct, or a variant | `pattern = "…"`, `whole`, `policy = "perl"`, `unicode`, `case_insensitive` |
/// | a struct or an enum | the same flags, `context = "…"`, `context_not = "…"`, `budget = N` |
/// | an enum | `exhaustive`, or `exhaustive = "…"` for the inputs of that pattern |
/// | a field | `field = "…"`, where the pattern's field has another name |
/// | a variant of a plain enum | `value = "…"`, where the text is not the variant's name |
///
/// A field may be `&str`, `String`, an integer, a float, `bool`, `char`, an enum of plain variants
/// that also derives `FromMatch`, or `Result<T, T::Err>` for any `FromStr` type; and an `Option` of
/// those, or a `Vec` for the rounds of a group under a repeat. A field that could overflow, fail to
/// parse or be unset is a compile error, and so is a variant that no line can reach.
#[proc_macro_derive(FromMatch, attributes(rexact))]
pub fn derive_from_match(input: proc_macro::TokenStream) -> proc_macro::TokenStream {
    let input = syn::parse_macro_input!(input as syn::DeriveInput);
    let expanded = match &input.data {
        syn::Data::Enum(data) if plain::is_plain(&input, data) => plain::expand(&input, data),
        _ => rules::expand(&input),
    };
    expanded.unwrap_or_else(syn::Error::into_compile_error).into()
}
