//! The work on one contract: its options, its clock, and its lines of output.

use std::path::Path;
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use lusyn::{
    Contract, Options, Parser, Phase, Progress, Reason, Report, Severity, Stats, internal,
};
use serde::Serialize;
use serde_json::json;

use super::arguments::Search;
use super::limits::{self, Watch};
use super::outcome::{Failure, Status};
use super::watchdog::{self, Guard, lock};
use super::{files, terminal};

const STATUS_AFTER: Duration = Duration::from_millis(500);
const STATUS_EVERY: Duration = Duration::from_millis(200);

#[derive(Clone)]
pub struct Task {
    pub file: String,
    pub options: Options,
    node: Option<String>,
    /// Whether its result names the node.
    has_siblings: bool,
    stats: bool,
    clock: Arc<Mutex<Clock>>,
    watch: Arc<Watch>,
    guard: Arc<Mutex<Option<Guard>>>,
}

struct Clock {
    /// When each phase began, and when the last one ended.
    phases: Vec<(&'static str, Instant)>,
    /// The main node, once the contract is read.
    main: Option<String>,
    latest: Option<Progress>,
    next_status: Instant,
}

pub fn threads(search: &Search) -> usize {
    search
        .threads
        .or_else(|| std::thread::available_parallelism().ok())
        .map_or(1, usize::from)
}

impl Task {
    pub fn new(path: &Path, search: &Search, threads: usize) -> Self {
        let (file, began) = (path.to_string_lossy().into_owned(), Instant::now());
        let clock = Clock {
            phases: vec![("read", began)],
            main: None,
            latest: None,
            next_status: began + STATUS_AFTER,
        };
        let clock = Arc::new(Mutex::new(clock));
        let watch = Watch::new(search.limits);
        let (ask, shown, heard) = (
            watchdog::question(&watch),
            terminal::is_live().then(|| clock.clone()),
            clock.clone(),
        );
        let options = Options::new()
            .engine(search.engine)
            .unguarded_pre(search.unguarded_pre.into())
            .threads(threads)
            .progress(move |progress| lock(&heard).hear(progress))
            .interrupt(move || {
                shown.iter().for_each(|clock| lock(clock).show());
                ask()
            });
        Self {
            file,
            options,
            node: search.node.clone(),
            has_siblings: false,
            stats: search.stats,
            clock,
            watch,
            guard: Arc::default(),
        }
    }

    /// Makes it the work on this contract of its file, if one is named.
    pub fn one_of_several(mut self, node: Option<&str>) -> Self {
        if let Some(node) = node {
            (self.node, self.has_siblings) = (Some(node.into()), true);
        }
        self
    }

    /// Has the watchdog report `unknown` if the work outlasts its limits. See [`Task::stand_down`].
    pub fn guard(&self, as_json: bool) {
        self.guard_with(move |task, reason| Some(task.report(&task.abandoned(reason), as_json)));
    }

    /// `give_up` is as for [`watchdog::guard`].
    pub fn guard_with(
        &self,
        give_up: impl FnOnce(&Self, Reason) -> Option<Status> + Send + 'static,
    ) {
        let twin = Self {
            guard: Arc::default(),
            ..self.clone()
        };
        *lock(&self.guard) = Some(watchdog::guard(&self.watch, move |reason| {
            twin.finish();
            give_up(&twin, reason)
        }));
        limits::catch_signals();
    }

    /// Calls off the watchdog, which comes before anything is written. `finish` and `fail` do it too.
    pub fn stand_down(&self) {
        lock(&self.guard).take();
    }

    /// The report of work that was not waited for.
    pub fn abandoned(&self, reason: Reason) -> Report {
        let main = lock(&self.clock).main.clone().or(self.node.clone());
        internal::abandoned(&main.unwrap_or_default(), reason)
    }

    pub fn read(&self, path: &Path) -> Result<Contract, Failure> {
        self.parse(path, files::read(path)?)
    }

    pub fn parse(&self, path: &Path, text: Vec<u8>) -> Result<Contract, Failure> {
        self.parse_with(files::parser(path), text)
    }

    pub fn parse_with(&self, parser: Parser, text: Vec<u8>) -> Result<Contract, Failure> {
        let mut parser = parser.interrupt(watchdog::question(&self.watch));
        if let Some(node) = &self.node {
            parser = parser.node(node);
        }
        let contract = parser.parse(&self.file, text)?;
        lock(&self.clock).main = Some(contract.node().into());
        Ok(contract)
    }

    pub fn contracts(&self, path: &Path, text: &[u8]) -> Result<Vec<String>, Failure> {
        let parser = files::parser(path).interrupt(watchdog::question(&self.watch));
        Ok(parser.contracts(&self.file, text)?)
    }

    /// Ends the phase before it.
    pub fn begin(&self, phase: &'static str) {
        lock(&self.clock).phases.push((phase, Instant::now()));
    }

    /// Ends the last phase.
    pub fn finish(&self) {
        self.stand_down();
        self.begin("");
    }

    pub fn report(&self, report: &Report, as_json: bool) -> Status {
        if as_json {
            self.print_json(report, Some(&report.stats));
        } else {
            self.print(report);
            self.print_stats(&report.stats);
        }
        report.verdict.into()
    }

    pub fn print(&self, report: &Report) {
        terminal::warn(&report.warnings);
        match self.sibling() {
            Some(node) => terminal::print(format_args!("{}: {node}: {report}", self.file)),
            None => terminal::print(format_args!("{}: {report}", self.file)),
        }
    }

    fn sibling(&self) -> Option<&str> {
        self.node.as_deref().filter(|_| self.has_siblings)
    }

    pub fn print_stats(&self, stats: &Stats) {
        if self.stats {
            let Stats {
                parts,
                queries,
                conflicts,
                branches,
                cubes,
                effort,
                ..
            } = stats;
            let times: Vec<String> = self
                .seconds()
                .iter()
                .map(|(phase, seconds)| format!("{phase} {:.2} ms", 1e3 * seconds))
                .collect();
            terminal::say(format_args!(
                "work: {parts} parts, {queries} queries, {conflicts} conflicts, {branches} branches, {cubes} cubes, effort {effort}\ntime: {}",
                times.join(", ")
            ));
        }
    }

    /// The fields of `body` on one line, after the file's name.
    pub fn print_json(&self, body: impl Serialize, stats: Option<&Stats>) {
        #[derive(Serialize)]
        struct Line<'a, B> {
            file: &'a str,
            #[serde(flatten)]
            body: B,
            #[serde(skip_serializing_if = "Option::is_none")]
            stats: Option<serde_json::Value>,
        }
        let stats = stats.filter(|_| self.stats).map(|stats| {
            let mut fields = json!(stats);
            fields["seconds"] = self.seconds().into_iter().collect();
            fields
        });
        let line = serde_json::to_string(&Line {
            file: &self.file,
            body,
            stats,
        });
        terminal::print_json(&line.expect("all keys are strings"));
    }

    /// Bad input is told on standard error, and in JSON too if that is wanted.
    pub fn fail(&self, failure: &Failure, as_json: bool) -> Status {
        self.stand_down();
        let (errors, warnings) = match failure {
            Failure::Stopped(report) => {
                self.finish();
                return self.report(report, as_json);
            }
            Failure::Message(message) => (
                json!([{"severity": "error", "message": message, "place": null, "notes": []}]),
                json!([]),
            ),
            Failure::Invalid(all) => {
                let (errors, warnings): (Vec<_>, Vec<_>) = all
                    .iter()
                    .partition(|message| message.severity == Severity::Error);
                (json!(errors), json!(warnings))
            }
        };
        let status = failure.tell();
        if as_json {
            let mut fields = json!({"verdict": "invalid", "engine": null, "errors": errors, "warnings": warnings});
            self.sibling()
                .into_iter()
                .for_each(|node| fields["node"] = node.into());
            self.print_json(fields, None);
        }
        status
    }

    fn seconds(&self) -> Vec<(&'static str, f64)> {
        let clock = lock(&self.clock);
        let mut totals: Vec<(&str, f64)> = Vec::new();
        for pair in clock.phases.windows(2) {
            let (phase, seconds) = (pair[0].0, (pair[1].1 - pair[0].1).as_secs_f64());
            match totals.iter_mut().find(|total| total.0 == phase) {
                Some(total) => total.1 += seconds,
                None => totals.push((phase, seconds)),
            }
        }
        totals
    }
}

impl Clock {
    fn hear(&mut self, progress: Progress) {
        if self
            .latest
            .replace(progress)
            .is_none_or(|before| before.phase != progress.phase)
        {
            let name = match progress.phase {
                Phase::Decide => "decide",
                Phase::Explain => "explain",
                Phase::Diagnose => "diagnose",
                Phase::Simplify => "simplify",
                Phase::Mend => "mend",
                Phase::Review => "review",
                _ => "prove",
            };
            self.phases.push((name, Instant::now()));
        }
    }

    fn show(&mut self) {
        let now = Instant::now();
        if let ([(_, began), .., (phase, _)], Some(latest), true) =
            (&self.phases[..], self.latest, now >= self.next_status)
            && !phase.is_empty()
        {
            let Progress {
                parts,
                decided,
                depth,
                ..
            } = latest;
            let detail = if parts > 0 {
                format!(": depth {depth}, {decided} of {parts} parts decided")
            } else {
                String::new()
            };
            terminal::status(&format!(
                "[{:.1} s] {phase}{detail}",
                (now - *began).as_secs_f64()
            ));
            self.next_status = now + STATUS_EVERY;
        }
    }
}
