//! Keeps the limits where the library cannot ask about them: in a read that blocks, in one operation
//! on a huge number, or while a huge table grows or is freed.
//!
//! A thread watches the guarded work. If that does not return soon after it should have stopped, the
//! thread reports `unknown` in its place and ends the program. Invariant: only one of them reports,
//! since a guard cannot be dropped while the thread does.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard, Once, PoisonError};
use std::time::{Duration, Instant};

use lusyn::{Interruption, Reason};

use super::limits::{Watch, in_use};
use super::outcome::Status;

/// How long the library has to come back with its own report, which says more.
const GRACE: Duration = Duration::from_millis(100);
/// The part of the memory limit by which the process may grow meanwhile.
const HEADROOM: u64 = 12;
const TICK: Duration = Duration::from_millis(10);
/// Memory can fill at a megabyte in a millisecond.
const MEMORY_TICK: Duration = Duration::from_millis(1);
const SHORT_WORK: Duration = Duration::from_millis(50);

static TICK_MILLISECONDS: AtomicU64 = AtomicU64::new(u64::MAX);
static GUARDED: Mutex<Vec<Arc<Mutex<Work>>>> = Mutex::new(Vec::new());

struct Work {
    watch: Arc<Watch>,
    /// Missing once the guard is dropped.
    give_up: Option<Box<dyn FnOnce(Reason) -> Option<Status> + Send>>,
    /// When the work was first seen to be stopped, and the memory in use then.
    stopped: Option<(Instant, u64)>,
}

#[must_use]
pub struct Guard(Arc<Mutex<Work>>);

/// Watches until the guard is dropped. `give_up` reports, and returns the status with which the
/// program ends, unless there is other work to wait for.
pub fn guard(
    watch: &Arc<Watch>,
    give_up: impl FnOnce(Reason) -> Option<Status> + Send + 'static,
) -> Guard {
    let work = Arc::new(Mutex::new(Work {
        watch: watch.clone(),
        give_up: Some(Box::new(give_up)),
        stopped: None,
    }));
    lock(&GUARDED).push(work.clone());
    if watch.is_limited() {
        start(watch.memory_limit().map_or(TICK, |_| MEMORY_TICK));
    }
    Guard(work)
}

/// The question for the library. A second thread slows every allocation, so where only a signal can
/// stop the work, the watchdog sleeps until that has lasted a while.
pub fn question(watch: &Arc<Watch>) -> impl Fn() -> Option<Interruption> + Send + Sync + use<> {
    let watch = watch.clone();
    move || {
        if !watch.is_limited() && watch.elapsed() >= SHORT_WORK {
            wake();
        }
        watch.ask()
    }
}

/// Comes before anything that may block.
pub fn wake() {
    start(TICK);
}

fn start(tick: Duration) {
    static START: Once = Once::new();
    TICK_MILLISECONDS.fetch_min(tick.as_millis() as u64, Relaxed);
    // Without the thread the limits still hold wherever the library asks.
    START.call_once(|| drop(std::thread::Builder::new().spawn(patrol)));
}

fn patrol() {
    loop {
        std::thread::sleep(Duration::from_millis(TICK_MILLISECONDS.load(Relaxed)));
        let all = lock(&GUARDED).clone();
        all.iter().for_each(|work| lock(work).inspect());
    }
}

impl Work {
    fn inspect(&mut self) {
        let Some(cause) = self.watch.ask() else {
            return;
        };
        let memory = in_use().unwrap_or(0);
        let (since, held) = *self.stopped.get_or_insert((Instant::now(), memory));
        let limit = self.watch.memory_limit();
        let swells = limit.is_some_and(|limit| memory > held.max(limit) + limit / HEADROOM);
        let reason = match cause {
            Interruption::Timeout => Reason::Timeout,
            Interruption::Memory => Reason::Memory,
            _ => Reason::Cancelled,
        };
        if (swells || since.elapsed() >= GRACE)
            && let Some(status) = self.give_up.take().and_then(|give_up| give_up(reason))
        {
            std::process::exit(status as i32);
        }
    }
}

impl Drop for Guard {
    fn drop(&mut self) {
        lock(&self.0).give_up = None;
        lock(&GUARDED).retain(|work| !Arc::ptr_eq(work, &self.0));
    }
}

pub fn lock<T>(shared: &Mutex<T>) -> MutexGuard<'_, T> {
    shared.lock().unwrap_or_else(PoisonError::into_inner)
}
