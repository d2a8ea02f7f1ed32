//! An enum of plain variants, which a field with few values can fill.

use proc_macro2::TokenStream;
use quote::quote;
use syn::ext::IdentExt;
use syn::{DataEnum, DeriveInput, Fields};

use crate::attributes::Settings;

/// Whether the enum has neither fields nor anything that belongs to patterns.
pub fn is_plain(input: &DeriveInput, data: &DataEnum) -> bool {
    let only_has =
        |attributes: &[syn::Attribute], keys: &[&str]| Settings::default().with(attributes, keys).is_ok();
    only_has(&input.attrs, &[])
        && data.variants.iter().all(|v| matches!(v.fields, Fields::Unit) && only_has(&v.attrs, &["value"]))
}

pub fn expand(input: &DeriveInput, data: &DataEnum) -> syn::Result<TokenStream> {
    let (mut values, mut arms) = (Vec::new(), Vec::new());
    for (index, variant) in data.variants.iter().enumerate() {
        let (name, given) = (&variant.ident, Settings::default().with(&variant.attrs, &["value"])?.rename);
        let (exactly, text) =
            (given.is_some(), given.map_or_else(|| name.unraw().to_string(), |text| text.value()));
        values.push(quote!((#text, #exactly)));
        arms.push(quote!(#index => ::core::option::Option::Some(Self::#name)));
    }
    let name = &input.ident;
    Ok(quote! {
        impl ::rexact::derive_support::Plain for #name {
            const VALUES: &'static [(&'static str, bool)] = &[#(#values),*];

            fn variant(index: usize) -> ::core::option::Option<Self> {
                match index {
                    #(#arms,)*
                    _ => ::core::option::Option::None,
                }
            }
        }
    })
}
