//! Lusyn decides whether any implementation can keep an assume-guarantee contract in Lustre. Then
//! it writes one, or shows which requirements conflict.
//!
//! The library takes text and returns values. It opens no file, never prints, and
//! gives the same answer on every machine and with any number of threads.
//!
//! ```
//! use lusyn::{Contract, Options, Reals, Target};
//!
//! let contract = Contract::parse(
//!     "thermostat.lus",
//!     "node imported thermostat(temperature: real) returns (heat: bool);
//!      (*@contract
//!        guarantee temperature < 18.0 => heat;
//!        guarantee temperature > 22.0 => not heat;
//!      *)",
//! )?;
//! let component = contract.synthesize(&Options::new())?;
//! assert_eq!(component.start().step(&["15.5"])?, ["true"]);
//!
//! let code = component.emit(&[Target::Rust], Reals::Double)?;
//! assert_eq!(code.files[0].name, "thermostat.rs");
//! # Ok::<(), lusyn::Error>(())
//! ```
//!
//! The default feature `cli` builds the `lusyn` program. A library user can turn it off.

#![warn(missing_docs)]

mod api;
mod arrange;
mod bdd;
mod budget;
mod codegen;
mod diagnostic;
mod engine;
mod explain;
mod float;
mod implement;
mod lustre;
mod realize;
mod sat;
mod skolem;
mod smt;
mod smtlib;
mod system;
mod term;

pub use api::component::{Code, Component};
pub use api::contract::{Contract, Parser};
pub use api::error::Error;
pub use api::judgement::{Judgement, Outcome, Party};
pub use api::mend::{Edit, Mend, MendKind};
pub use api::message::{Diagnostic, Place};
pub use api::monitor::Monitor;
pub use api::options::{Interruption, Options, UnguardedPre};
pub use api::play::Play;
pub use api::report::{
    Conflict, Diagnosis, Finding, Open, Reason, Report, Requirement, Stats, Verdict,
};
pub use api::review::{Remark, RemarkKind, Review};
pub use api::run::Run;
pub use api::shield::Correction;
pub use api::signal::{Signal, Type};
pub use api::trace::{Fold, Row, Trace};
pub use api::vectors::TestVector;
pub use codegen::{File, Reals, Target};
pub use diagnostic::Severity;
pub use engine::Engine;
pub use explain::Role;
pub use realize::{Phase, Progress};

/// What the `lusyn` program needs beyond the library. It can change in any release.
#[doc(hidden)]
pub mod internal {
    pub use crate::api::component::unwritten;
    pub use crate::api::contract::showing_calls;
    pub use crate::api::csv::Table;
    pub use crate::api::index::{Index, Symbol, index};
    pub use crate::api::message::context;
    pub use crate::api::options::without_mends;
    pub use crate::api::plays::{dependencies, example, fraction, widen};
    pub use crate::api::report::{abandoned, cut_short};
    pub use crate::api::review::unreviewed;
    pub use crate::api::smtlib::{session, skolemize};
    pub use crate::api::text::cropped;
    pub use crate::diagnostic::{decode, is_disruptive, visible};
    pub use crate::engine::engine_names;
    pub use crate::lustre::{DeclarationKind, MAX_FILE_BYTES};
    pub use crate::realize::for_each;
    pub use crate::smtlib::{Channel, Session, Validity};
}
