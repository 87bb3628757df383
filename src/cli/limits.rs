//! The clock, the memory in use and Ctrl-C, as reasons to end a search.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, LazyLock, OnceLock};
use std::time::{Duration, Instant};

use clap::Args;
use lusyn::Interruption;
use signal_hook::consts::{SIGINT, SIGTERM};
use signal_hook::flag;

#[derive(Args, Clone, Copy, Default)]
pub struct Limits {
    /// Answer `unknown` after this many seconds
    #[arg(long, value_name = "S", value_parser = seconds)]
    pub timeout: Option<Duration>,
    /// Answer `unknown` once this much memory is in use: megabytes, or a size such as 2G
    #[arg(long, value_name = "SIZE", value_parser = bytes)]
    pub memory_limit: Option<u64>,
}

/// Set by the first signal. While it is set, a signal has its usual effect.
static SIGNALLED: LazyLock<Arc<AtomicBool>> = LazyLock::new(Arc::default);

/// From now on Ctrl-C ends searches with `unknown`, and only a second one kills the program.
pub fn catch_signals() {
    static ONCE: std::sync::Once = std::sync::Once::new();
    ONCE.call_once(|| {
        for signal in [SIGINT, SIGTERM] {
            // Without the handlers the signal kills at once, which is the next best thing.
            let _ = flag::register_conditional_default(signal, SIGNALLED.clone());
            let _ = flag::register(signal, SIGNALLED.clone());
        }
    });
}

/// Lets a parent end the search by closing a pipe, which even one that is killed does.
pub fn cancel_at_end_of_input() {
    drop(std::thread::Builder::new().spawn(|| {
        let _ = std::io::copy(&mut std::io::stdin(), &mut std::io::sink());
        SIGNALLED.store(true, Relaxed);
    }));
}

pub fn is_cancelled() -> bool {
    SIGNALLED.load(Relaxed)
}

/// The question that a search asks. Its time runs from when it is made.
pub struct Watch {
    limits: Limits,
    began: Instant,
    cause: OnceLock<Interruption>,
}

impl Watch {
    pub fn new(limits: Limits) -> Arc<Self> {
        Arc::new(Self {
            limits,
            began: Instant::now(),
            cause: OnceLock::new(),
        })
    }

    pub fn is_limited(&self) -> bool {
        self.limits.timeout.is_some() || self.limits.memory_limit.is_some()
    }

    pub fn elapsed(&self) -> Duration {
        self.began.elapsed()
    }

    pub fn memory_limit(&self) -> Option<u64> {
        self.limits.memory_limit
    }

    pub fn ask(&self) -> Option<Interruption> {
        let Limits {
            timeout,
            memory_limit,
        } = self.limits;
        // Memory is freed as the search unwinds, and it must still be told to stop.
        let cause = if let Some(&cause) = self.cause.get() {
            cause
        } else if is_cancelled() {
            Interruption::Cancelled
        } else if timeout.is_some_and(|timeout| self.began.elapsed() >= timeout) {
            Interruption::Timeout
        } else if memory_limit.is_some_and(|limit| in_use() > Some(limit)) {
            Interruption::Memory
        } else {
            return None;
        };
        Some(*self.cause.get_or_init(|| cause))
    }
}

pub fn in_use() -> Option<u64> {
    memory_stats::memory_stats().map(|memory| memory.physical_mem as u64)
}

pub fn seconds(text: &str) -> Result<Duration, &'static str> {
    let number = text
        .strip_suffix('s')
        .unwrap_or(text)
        .parse::<f64>()
        .ok()
        .filter(|&number| number > 0.0);
    let number = number.ok_or("expected a positive number of seconds, such as 10 or 0.5")?;
    Ok(Duration::try_from_secs_f64(number).unwrap_or(Duration::MAX))
}

fn bytes(text: &str) -> Result<u64, &'static str> {
    let digits = text.trim_end_matches(char::is_alphabetic);
    let shift = match text[digits.len()..].to_ascii_lowercase().as_str() {
        "k" | "kb" | "kib" => Some(10),
        "" | "m" | "mb" | "mib" => Some(20),
        "g" | "gb" | "gib" => Some(30),
        _ => None,
    };
    let number = digits
        .trim()
        .parse::<f64>()
        .ok()
        .filter(|&number| number > 0.0);
    let (number, shift) = number
        .zip(shift)
        .ok_or("expected a positive size, such as 500 or 2G")?;
    in_use().ok_or("this system does not tell how much memory is in use")?;
    Ok((number * f64::from(1 << shift)) as u64)
}
