//! Work on several items at once, with the same result as one after another.

use std::sync::Mutex;

/// The same as the main thread has on common systems; nothing here recurses on input.
const STACK: usize = 8 << 20;

/// Takes the items in their order, on at most so many threads, this one included.
pub fn for_each<T: Send>(items: Vec<&mut T>, threads: usize, work: impl Fn(&mut T) + Sync) {
    let helpers = threads.min(items.len()).saturating_sub(1);
    let queue = Mutex::new(items.into_iter());
    let drain = || {
        while let Some(item) = queue.lock().ok().and_then(|mut queue| queue.next()) {
            work(item);
        }
    };
    if helpers == 0 {
        return drain();
    }
    std::thread::scope(|scope| {
        for _ in 0..helpers {
            // If the system refuses a thread, the others do its share.
            let _ = std::thread::Builder::new()
                .stack_size(STACK)
                .spawn_scoped(scope, drain);
        }
        drain();
    });
}
