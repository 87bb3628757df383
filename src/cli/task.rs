//! The work on one contract: its options, its clock, and its lines of output.

use std::path::Path;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use lusyn::{Contract, Options, Phase, Progress, Report, Severity, Stats, UnguardedPre};
use serde::Serialize;
use serde_json::json;

use super::arguments::{self, Search};
use super::outcome::{Failure, Status};
use super::{files, limits, terminal};

const STATUS_AFTER: Duration = Duration::from_millis(500);
const STATUS_EVERY: Duration = Duration::from_millis(200);

pub struct Task {
    pub file: String,
    pub options: Options,
    node: Option<String>,
    stats: bool,
    clock: Arc<Mutex<Clock>>,
}

struct Clock {
    /// When each phase began, and when the last one ended.
    phases: Vec<(&'static str, Instant)>,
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
            latest: None,
            next_status: began + STATUS_AFTER,
        };
        let clock = Arc::new(Mutex::new(clock));
        let (watch, shown, heard) = (
            limits::watch(search.limits),
            terminal::is_live().then(|| clock.clone()),
            clock.clone(),
        );
        let options = Options::new()
            .engine(search.engine)
            .unguarded_pre(match search.unguarded_pre {
                arguments::UnguardedPre::Any => UnguardedPre::Any,
                arguments::UnguardedPre::Zero => UnguardedPre::Zero,
            })
            .threads(threads)
            .progress(move |progress| lock(&heard).hear(progress))
            .interrupt(move || {
                shown.iter().for_each(|clock| lock(clock).show());
                watch()
            });
        Self {
            file,
            options,
            node: search.node.clone(),
            stats: search.stats,
            clock,
        }
    }

    pub fn read(&self, path: &Path) -> Result<Contract, Failure> {
        let contract = files::contract(path, self.node.as_deref());
        limits::catch_signals();
        contract
    }

    /// Ends the phase before it.
    pub fn begin(&self, phase: &'static str) {
        lock(&self.clock).phases.push((phase, Instant::now()));
    }

    /// Ends the last phase.
    pub fn finish(&self) {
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
        terminal::print(format_args!("{}: {report}", self.file));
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
        terminal::print(line.expect("all keys are strings"));
    }

    /// Bad input is told on standard error, and in JSON too if that is wanted.
    pub fn fail(&self, failure: &Failure, as_json: bool) -> Status {
        terminal::say(failure.text());
        if as_json {
            let (errors, warnings) = match failure {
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
            self.print_json(json!({"verdict": "invalid", "engine": null, "errors": errors, "warnings": warnings}), None);
        }
        Status::BadInput
    }

    fn seconds(&self) -> Vec<(&'static str, f64)> {
        let clock = lock(&self.clock);
        clock
            .phases
            .windows(2)
            .map(|pair| (pair[0].0, (pair[1].1 - pair[0].1).as_secs_f64()))
            .collect()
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
                _ => "prove",
            };
            self.phases.push((name, Instant::now()));
        }
    }

    fn show(&mut self) {
        let now = Instant::now();
        if let ([(_, began), .., (phase, _)], Some(latest), true) =
            (&self.phases[..], self.latest, now >= self.next_status)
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

fn lock(clock: &Mutex<Clock>) -> MutexGuard<'_, Clock> {
    clock.lock().unwrap_or_else(PoisonError::into_inner)
}
