//! Threads for jobs of unknown length.
//!
//! Jobs start in their order. One that takes long does not hold up the next, which starts beside it.

use std::cell::Cell;
use std::collections::VecDeque;
use std::sync::{Arc, mpsc};
use std::thread;
use std::time::Duration;

/// How long a job runs before the next starts beside it.
const PATIENCE: Duration = Duration::from_millis(20);
const MOST_AT_ONCE: usize = 16;
/// As much as the program's main thread has.
const STACK_BYTES: usize = 8 << 20;

pub trait Work: Send + Sync + 'static {
    type Job: Clone + Send;

    /// Gives the jobs that follow from it.
    fn perform(&self, job: Self::Job) -> Vec<Self::Job>;
    fn fail(&self, job: Self::Job, cause: String);
    fn is_cancelled(&self) -> bool;
}

type Rescue = Box<dyn FnOnce(String)>;

thread_local! {
    static RESCUE: Cell<Option<Rescue>> = const { Cell::new(None) };
}

/// Makes a panic in a job fail that job alone. A release build aborts when the hook
/// returns, so there the job's thread stays in it for good.
pub fn survive_faults() {
    let otherwise = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |fault| {
        let Some(rescue) = RESCUE.take() else {
            return otherwise(fault);
        };
        rescue(format!(
            "there is no answer, because of a fault in Lusyn: {fault}"
        ));
        #[cfg(panic = "abort")]
        loop {
            thread::park();
        }
    }));
}

/// Returns at once.
pub fn start<W: Work>(work: Arc<W>, first: W::Job) {
    let (twin, job) = (work.clone(), first.clone());
    if let Err(error) = thread::Builder::new().spawn(move || supervise(&twin, job)) {
        work.fail(first, format!("cannot start a thread: {error}"));
    }
}

fn supervise<W: Work>(work: &Arc<W>, first: W::Job) {
    let ((done, ended), mut queue, mut running) = (mpsc::channel(), VecDeque::from([first]), 0);
    while !work.is_cancelled() && (running > 0 || !queue.is_empty()) {
        if running < MOST_AT_ONCE
            && let Some(job) = queue.pop_front()
        {
            running += usize::from(launch(work, job, done.clone()));
        }
        if let Ok(following) = ended.recv_timeout(PATIENCE) {
            queue.extend(following);
            running -= 1;
        }
    }
}

/// Tells whether the job runs, so that `done` will hear of its end.
fn launch<W: Work>(work: &Arc<W>, job: W::Job, done: mpsc::Sender<Vec<W::Job>>) -> bool {
    let (twin, own) = (work.clone(), job.clone());
    let thread = thread::Builder::new()
        .stack_size(STACK_BYTES)
        .spawn(move || {
            let (work, job, failed) = (twin.clone(), own.clone(), done.clone());
            RESCUE.set(Some(Box::new(move |cause| {
                work.fail(job, cause);
                let _ = failed.send(Vec::new());
            })));
            let _ = done.send(twin.perform(own));
        });
    thread
        .map_err(|error| work.fail(job, format!("cannot start a thread: {error}")))
        .is_ok()
}

#[cfg(test)]
mod tests {
    use super::*;

    struct Script(mpsc::Sender<String>);

    impl Work for Script {
        type Job = &'static str;

        fn perform(&self, job: Self::Job) -> Vec<Self::Job> {
            match job {
                "first" => return vec!["endless", "faulty", "easy"],
                "endless" => loop {
                    thread::park();
                },
                "faulty" => panic!("a slip"),
                _ => self.0.send(job.into()).unwrap(),
            }
            Vec::new()
        }

        fn fail(&self, job: Self::Job, cause: String) {
            assert!(cause.contains("a fault in Lusyn") && cause.contains("a slip"));
            self.0.send(format!("{job} failed")).unwrap();
        }

        fn is_cancelled(&self) -> bool {
            false
        }
    }

    #[test]
    fn neither_an_endless_job_nor_a_panic_stops_the_others() {
        survive_faults();
        let (sender, heard) = mpsc::channel();
        start(Arc::new(Script(sender)), "first");
        let mut heard = [(); 2].map(|()| heard.recv_timeout(Duration::from_secs(120)).unwrap());
        heard.sort();
        assert_eq!(heard, ["easy", "faulty failed"]);
    }
}
