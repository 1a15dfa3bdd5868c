//! The C interface. Its documentation is `include/rxmix.h`, which is generated from these files.

#![allow(unsafe_code, reason = "this crate is the C boundary")]
#![allow(non_camel_case_types, reason = "the names are those of the header")]
#![allow(clippy::missing_safety_doc, reason = "the header states one contract for all pointers")]

mod boundary;
mod codes;
mod feeder;
mod mixer;
mod open;
mod reports;
mod results;
mod services;
mod settings;
