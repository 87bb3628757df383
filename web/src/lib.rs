//! The library behind an interface of JSON texts, which `package/index.ts` gives types.

use std::cell::RefCell;
use std::collections::BTreeMap;

use js_sys::Function;
use lusyn::{Error, Interruption, Options, Parser, Reals, Target, UnguardedPre};
use serde::{Deserialize, Serialize};
use serde_json::json;
use wasm_bindgen::prelude::*;
use web_time::Instant;

thread_local! {
    /// A function of JavaScript cannot be sent between threads, as the library's callback must be.
    static LISTENER: RefCell<Option<Function>> = const { RefCell::new(None) };
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields, rename_all = "camelCase")]
struct Reading {
    name: Option<String>,
    node: Option<String>,
    includes: BTreeMap<String, String>,
    timeout: Option<f64>,
}

impl Reading {
    fn name(&self) -> &str {
        self.name.as_deref().unwrap_or("contract.lus")
    }

    fn parser(&self) -> Parser<'_> {
        let mut parser = Parser::new().includes(|_, path| match self.includes.get(path) {
            Some(text) => Ok((path.into(), text.clone().into())),
            None => Err("it is not among the given includes".into()),
        });
        if let Some(node) = &self.node {
            parser = parser.node(node);
        }
        if let Some(seconds) = self.timeout {
            parser = parser.interrupt(deadline(seconds));
        }
        parser
    }
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields, rename_all = "camelCase")]
struct Search {
    engine: Option<String>,
    unguarded_pre: Option<String>,
    budget: Option<u64>,
    timeout: Option<f64>,
}

#[wasm_bindgen]
pub struct Contract(lusyn::Contract);

#[wasm_bindgen]
pub struct Component(lusyn::Component);

#[wasm_bindgen]
pub struct Run(lusyn::Run);

#[wasm_bindgen]
pub struct Monitor(lusyn::Monitor);

#[wasm_bindgen]
pub struct Play(lusyn::Play);

#[wasm_bindgen]
pub fn contracts(text: &[u8], reading: &str) -> Result<Vec<String>, String> {
    let reading: Reading = serde_json::from_str(reading).map_err(misuse)?;
    let names = reading.parser().contracts(reading.name(), text);
    names.map_err(failure)
}

#[wasm_bindgen]
impl Contract {
    #[wasm_bindgen(constructor)]
    pub fn new(text: &[u8], reading: &str) -> Result<Self, String> {
        let reading: Reading = serde_json::from_str(reading).map_err(misuse)?;
        let contract = reading.parser().parse(reading.name(), text);
        contract.map(Self).map_err(failure)
    }

    pub fn describe(&self) -> String {
        let contract = &self.0;
        text(
            json!({"node": contract.node(), "inputs": contract.inputs(), "outputs": contract.outputs(), "warnings": contract.warnings()}),
        )
    }

    pub fn check(&self, search: &str, listener: Option<Function>) -> Result<String, String> {
        Ok(text(self.0.check(&options(search, listener)?)))
    }

    pub fn synthesize(
        &self,
        search: &str,
        listener: Option<Function>,
    ) -> Result<Component, String> {
        self.0
            .synthesize(&options(search, listener)?)
            .map(Component)
            .map_err(failure)
    }

    pub fn shield(&self, search: &str, listener: Option<Function>) -> Result<Component, String> {
        let shield = self.0.shield(&options(search, listener)?);
        shield.map(Component).map_err(failure)
    }

    pub fn play(&self, search: &str, listener: Option<Function>) -> Result<Play, String> {
        let play = self.0.play(&options(search, listener)?);
        play.map(Play).map_err(failure)
    }

    pub fn monitor(&self, search: &str, reals: &str) -> Result<Monitor, String> {
        let monitor = self.0.monitor(arithmetic(reals)?, &options(search, None)?);
        monitor.map(Monitor).map_err(failure)
    }

    pub fn emit_monitor(&self, targets: Vec<String>, reals: &str) -> Result<String, String> {
        let code = (self.0).emit_monitor(&chosen(&targets)?, arithmetic(reals)?, &Options::new());
        code.map(text).map_err(failure)
    }

    pub fn review(&self, search: &str, listener: Option<Function>) -> Result<String, String> {
        Ok(text(self.0.review(&options(search, listener)?)))
    }

    pub fn test_vectors(&self, search: &str) -> Result<String, String> {
        let vectors = self.0.test_vectors(&options(search, None)?);
        vectors.map(text).map_err(failure)
    }

    pub fn diagnose(
        &self,
        search: &str,
        limit: usize,
        listener: Option<Function>,
    ) -> Result<String, String> {
        Ok(text(self.0.diagnose(
            &options(search, listener)?,
            limit,
            |_| (),
        )))
    }
}

#[wasm_bindgen]
impl Component {
    pub fn report(&self) -> String {
        text(self.0.report())
    }

    pub fn emit(&self, targets: Vec<String>, reals: &str) -> Result<String, String> {
        let code = self.0.emit(&chosen(&targets)?, arithmetic(reals)?);
        code.map(text).map_err(failure)
    }

    pub fn is_cautious(&self) -> bool {
        self.0.is_cautious()
    }

    pub fn start(&self) -> Run {
        Run(self.0.start())
    }
}

#[wasm_bindgen]
impl Run {
    pub fn step(&mut self, inputs: Vec<String>) -> Result<Vec<String>, String> {
        self.0.step(&inputs).map_err(failure)
    }

    pub fn correction(&self) -> String {
        text(self.0.correction())
    }
}

#[wasm_bindgen]
impl Monitor {
    pub fn step(&mut self, values: Vec<String>) -> Result<String, String> {
        self.0.step(&values).map(text).map_err(failure)
    }

    pub fn judgement(&self) -> String {
        text(self.0.judgement())
    }
}

#[wasm_bindgen]
impl Play {
    pub fn start(&self) -> String {
        text(self.0.start())
    }

    pub fn inputs(&self) -> Option<Vec<String>> {
        self.0.inputs()
    }

    pub fn answer(&mut self, outputs: Vec<String>) -> Result<String, String> {
        self.0.answer(&outputs).map(text).map_err(failure)
    }

    pub fn copy(&self) -> Self {
        Self(self.0.clone())
    }
}

fn chosen(targets: &[String]) -> Result<Vec<Target>, String> {
    let all = [
        ("c", Target::C),
        ("main", Target::Main),
        ("rust", Target::Rust),
        ("lustre", Target::Lustre),
        ("kind2", Target::Kind2),
        ("certificate", Target::Certificate),
    ];
    targets.iter().map(|name| pick(name, &all)).collect()
}

fn arithmetic(reals: &str) -> Result<Reals, String> {
    pick(reals, &[("double", Reals::Double), ("exact", Reals::Exact)])
}

fn options(search: &str, listener: Option<Function>) -> Result<Options, String> {
    let Search {
        engine,
        unguarded_pre,
        budget,
        timeout,
    } = serde_json::from_str(search).map_err(misuse)?;
    let engines: Vec<_> = lusyn::internal::engine_names().collect();
    let starts = [("any", UnguardedPre::Any), ("zero", UnguardedPre::Zero)];
    let mut options = Options::new()
        .engine(pick(engine.as_deref().unwrap_or("auto"), &engines)?)
        .unguarded_pre(pick(unguarded_pre.as_deref().unwrap_or("any"), &starts)?)
        .budget(budget.unwrap_or(u64::MAX));
    if let Some(seconds) = timeout {
        options = options.interrupt(deadline(seconds));
    }
    LISTENER.set(listener);
    Ok(options.progress(|progress| {
        if let Some(listener) = LISTENER.with_borrow(Clone::clone) {
            // What a listener throws must not unwind through the search.
            let _ = listener.call1(&JsValue::NULL, &text(progress).into());
        }
    }))
}

fn deadline(seconds: f64) -> impl Fn() -> Option<Interruption> {
    let began = Instant::now();
    move || (began.elapsed().as_secs_f64() >= seconds).then_some(Interruption::Timeout)
}

fn pick<T: Copy>(name: &str, choices: &[(&str, T)]) -> Result<T, String> {
    let names = || {
        choices
            .iter()
            .map(|choice| choice.0)
            .collect::<Vec<_>>()
            .join(", ")
    };
    let found = choices.iter().find(|choice| choice.0 == name);
    found
        .map(|choice| choice.1)
        .ok_or_else(|| misuse(format!("{name:?} is not one of {}", names())))
}

fn failure(error: Error) -> String {
    let mut fields = match &error {
        Error::Invalid(diagnostics) => json!({"kind": "invalid", "diagnostics": diagnostics}),
        Error::NotRealizable(report) => json!({"kind": "not_realizable", "report": report}),
        Error::NotUnrealizable(report) => json!({"kind": "not_unrealizable", "report": report}),
        Error::Unread(report) => json!({"kind": "unread", "report": report}),
        Error::Unrepresentable(_) => json!({"kind": "unrepresentable"}),
        Error::Stopped(_) => json!({"kind": "stopped"}),
        Error::Overflow => json!({"kind": "overflow"}),
        Error::BrokenAssumptions(broken) => {
            json!({"kind": "broken_assumptions", "assumptions": broken})
        }
        _ => json!({"kind": "bad_input"}),
    };
    fields["message"] = error.to_string().into();
    text(fields)
}

fn misuse(cause: impl ToString) -> String {
    text(json!({"kind": "usage", "message": cause.to_string()}))
}

fn text(value: impl Serialize) -> String {
    serde_json::to_string(&value).expect("all keys are strings")
}
