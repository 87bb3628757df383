//! A caller of every public item of the library, written as strictly as the first release allows:
//! each signature and field has its type spelled out, and what could be matched whole is.

use std::fmt::{Debug, Display};
use std::panic::{RefUnwindSafe, UnwindSafe};

use lusyn::{
    Code, Component, Conflict, Contract, Diagnosis, Diagnostic, Engine, Error, File, Finding, Fold,
    Interruption, Open, Options, Parser, Phase, Place, Progress, Reals, Reason, Report,
    Requirement, Role, Row, Run, Severity, Signal, Stats, Target, Trace, Type, UnguardedPre,
    Verdict,
};
use serde::Serialize;

const PLANT: &str = include_str!("samples/plant.lus");

macro_rules! implement {
    ([$($bounds:tt)*] for $($ty:ty),*) => {
        const _: () = {
            const fn implements<T: $($bounds)*>() {}
            $(implements::<$ty>();)*
        };
    };
}

implement!([Clone + Debug + Send + Sync + Unpin + 'static] for Options);
implement!([Clone + Debug + Send + Sync + Unpin + UnwindSafe + RefUnwindSafe + 'static] for
    Code, Component, Conflict, Contract, Diagnosis, Diagnostic, Engine, Error, File, Finding, Fold,
    Interruption, Open, Phase, Place, Progress, Reals, Reason, Report, Requirement, Role, Row, Run,
    Severity, Signal, Stats, Target, Trace, Type, UnguardedPre, Verdict);
implement!([Copy] for Engine, Finding, Fold, Interruption, Phase, Progress, Reals, Reason, Role,
    Severity, Stats, Target, UnguardedPre, Verdict);
implement!([Eq] for Code, Engine, File, Fold, Interruption, Phase, Place, Reals, Reason, Requirement,
    Role, Row, Severity, Signal, Stats, Target, Type, UnguardedPre, Verdict);
implement!([Default + Unpin] for Engine, Options, Parser, Reals, Stats, UnguardedPre);
implement!([Display] for Conflict, Diagnostic, Open, Place, Reason, Report, Requirement, Trace, Verdict);
implement!([Serialize] for Code, Conflict, Diagnosis, Diagnostic, Engine, File, Fold, Open, Phase,
    Place, Progress, Reason, Report, Requirement, Role, Row, Severity, Signal, Stats, Trace, Type,
    Verdict);
implement!([std::error::Error] for Error);

macro_rules! fields {
    ($($ty:ident { $($field:ident: $holds:ty),* })*) => {$(
        const _: fn($ty) = |value| {
            let $ty { $($field,)* .. } = value;
            $(let _: $holds = $field;)*
        };
    )*};
}

fields! {
    Code { files: Vec<File>, overflow: Vec<String>, rounding: Vec<String> }
    Conflict { requirements: Vec<Requirement>, minimal: bool, trace: Option<Trace> }
    Diagnosis { report: Report, conflicts: Vec<Conflict>, repairs: Vec<Vec<Requirement>>,
        cut_short: Option<Reason> }
    Diagnostic { severity: Severity, message: String, place: Option<Place>, notes: Vec<String> }
    File { name: String, text: String }
    Fold { from: u64, to: u64, period: u64 }
    Open { reason: Reason, message: String, depth: u64, guarantees: Vec<Requirement>,
        term: Option<Diagnostic>, trace: Option<Trace> }
    Place { file: String, line: usize, column: usize, end_line: usize, end_column: usize }
    Progress { phase: Phase, parts: usize, decided: usize, depth: u64 }
    Report { node: String, verdict: Verdict, engine: Engine, k: Option<u64>,
        conflict: Option<Conflict>, open: Option<Open>, warnings: Vec<Diagnostic>, stats: Stats }
    Requirement { name: String, text: String, place: Place }
    Row { step: u64, values: Vec<String> }
    Signal { name: String, role: Role, kind: Type }
    Stats { parts: usize, queries: u64, conflicts: u64, branches: u64, cubes: u64, effort: u64 }
    Trace { steps: u64, columns: Vec<Signal>, rows: Vec<Row>, folds: Vec<Fold>,
        start: Vec<(String, String)>, reactive: bool, shortest: bool }
}

/// A caller may cast a variant to its number, so new ones come last.
macro_rules! numbered {
    ($($ty:ident: $($variant:ident),*;)*) => {$(
        let numbers = [$($ty::$variant as usize),*];
        assert!(numbers.into_iter().eq(0..numbers.len()), stringify!($ty));
    )*};
}

#[test]
fn variants_keep_their_numbers_and_defaults() {
    numbered! {
        Engine: Auto, KInduction, Fixpoint;
        Interruption: Cancelled, Timeout, Memory;
        Phase: Decide, Explain, Diagnose, Simplify, Prove;
        Reals: Double, Exact;
        Reason: Budget, Timeout, Memory, Cancelled, DeadEnd, Nonlinear, Unproved, Limit, Undecided;
        Role: Input, Output, Local, Guarantee;
        Severity: Error, Warning, Note;
        Target: C, Main, Rust, Lustre, Certificate;
        UnguardedPre: Any, Zero;
        Verdict: Realizable, Unrealizable, Inconsistent, Unknown;
    }
    assert_eq!(
        (Engine::Auto, Reals::Double, UnguardedPre::Any),
        Default::default()
    );
}

type Bytes = Result<(String, Vec<u8>), String>;
type Outputs = Result<Vec<String>, Error>;

const _: () = {
    let _: fn(&str, Vec<u8>) -> Result<Contract, Error> = Contract::parse;
    let _: fn(&Contract) -> &str = Contract::node;
    let _: [fn(&Contract) -> Vec<Signal>; 2] = [Contract::inputs, Contract::outputs];
    let _: fn(&Contract) -> &[Diagnostic] = Contract::warnings;
    let _: fn(&Contract, &Options) -> Report = Contract::check;
    let _: fn(&Contract, &Options) -> Result<Component, Error> = Contract::synthesize;
    let _: fn(&Component) -> &Report = Component::report;
    let _: fn(&Component) -> usize = Component::branches;
    let _: fn(&Component, &[Target], Reals) -> Result<Code, Error> = Component::emit;
    let _: fn(&Component) -> Run = Component::start;
    let _: fn(&mut Run, &[String]) -> Outputs = Run::step;
    let _: fn(&Trace, u64) -> Option<Row> = Trace::row;
    let _: fn(&Diagnostic) -> String = Diagnostic::coloured;
    let _: fn(Options, usize) -> Options = Options::threads;
    let _: fn(Options, u64) -> Options = Options::budget;
    let _: fn(Vec<Diagnostic>) -> Error = Error::Invalid;
    let _: fn(Box<Report>) -> Error = Error::NotRealizable;
    let _: [fn(String) -> Error; 2] = [Error::Unrepresentable, Error::BadInput];
    let _: fn(Vec<Requirement>) -> Error = Error::BrokenAssumptions;
    let _: fn(&'static Conflict) -> Finding<'static> = Finding::Conflict;
    let _: fn(&'static [Requirement]) -> Finding<'static> = Finding::Repair;
};

#[test]
fn each_verdict_is_matched_without_a_wildcard() {
    let status = |text: &str, options: Options| {
        let contract = Contract::parse("a.lus", text).unwrap();
        match contract.check(&options).verdict {
            Verdict::Realizable => 0,
            Verdict::Unrealizable => 1,
            Verdict::Unknown => 3,
            Verdict::Inconsistent => 4,
        }
    };
    let (timer, options) = (include_str!("samples/timer.lus"), Options::new);
    assert_eq!(status(timer, options().engine(Engine::Fixpoint)), 1);
    assert_eq!(
        status(timer, options().unguarded_pre(UnguardedPre::Zero)),
        0
    );
    assert_eq!(status(timer, options().budget(1)), 3);
    let cancelled = options().interrupt(|| Some(Interruption::Cancelled));
    assert_eq!(status(timer, cancelled), 3);
    let heard = options().threads(2).progress(|_: Progress| ());
    assert_eq!(status(include_str!("samples/void.lus"), heard), 4);
}

#[test]
fn callbacks_may_borrow_and_need_not_be_send() {
    let (mut asked, mut heard) = (std::rc::Rc::new(Vec::new()), std::rc::Rc::new(0));
    let find = |_: &str, path: &str| -> Bytes {
        std::rc::Rc::make_mut(&mut asked).push(path.to_owned());
        Ok((path.into(), include_bytes!("samples/limits.lus").into()))
    };
    let node = String::from("gate");
    let parser: Parser<'_> = Parser::new().node(&node).includes(find);
    let contract = parser.parse("gate.lus", include_bytes!("samples/gate.lus"));
    let count = |_: Finding<'_>| *std::rc::Rc::make_mut(&mut heard) += 1;
    let found = contract.unwrap().diagnose(&Options::new(), 9usize, count);
    assert_eq!(*asked, ["limits.lus"]);
    assert_eq!(
        (found.conflicts.len(), found.repairs.len(), *heard),
        (1, 2, 3)
    );
}

#[test]
fn a_component_is_built_run_and_emitted() -> Result<(), Box<dyn std::error::Error + Send + Sync>> {
    let contract = Contract::parse("plant.lus", PLANT)?;
    let kinds: Vec<Type> = contract.outputs().into_iter().map(|o| o.kind).collect();
    let Type::Enum { name, values, .. } = &kinds[0] else {
        panic!("{kinds:?}");
    };
    assert_eq!(
        (name.as_str(), values.join(" ")),
        ("phase", "IDLE BUSY".into())
    );
    assert_eq!(kinds[2..5], [Type::Int, Type::Real, Type::Bool]);

    let component = contract.synthesize(&Options::default())?;
    let mut run = component.start();
    let outputs = run.step(&["true", "3", "1", "1/2", "0", "2"])?;
    assert_eq!(outputs, ["BUSY", "3", "3", "0.25", "true", "false"]);
    assert!(matches!(run.step(&["true"]), Err(Error::BadInput(_))));
    let broken = run.step(&["true", "3", "1", "0", "-1", "2"]);
    assert!(matches!(broken, Err(Error::BrokenAssumptions(_))));

    let targets = [
        Target::Certificate,
        Target::Lustre,
        Target::Rust,
        Target::Main,
    ];
    let files = component.emit(&targets, Reals::Exact)?.files;
    let names: Vec<String> = files.into_iter().map(|file| file.name).collect();
    assert_eq!(
        names.join(" "),
        "plant.h plant.c plant_main.c plant.rs plant_impl.lus plant.smt2"
    );
    Ok(())
}
