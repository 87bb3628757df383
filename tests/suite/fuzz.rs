//! A quick, seeded run of the fuzz targets: words of good inputs are dropped, swapped and copied.

mod readers;

use std::path::Path;

const ROUNDS: u64 = 3000;

#[test]
fn mutated_contracts_are_read_or_refused() {
    fuzz("lustre", readers::lustre);
}

#[test]
fn mutated_scripts_are_answered_or_refused() {
    fuzz("smtlib", readers::smtlib);
}

#[test]
fn mutated_traces_are_read_or_refused() {
    fuzz("csv", readers::csv);
}

fn fuzz(kind: &str, read: fn(&[u8])) {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/suite/fuzz/seeds");
    let entries = folder.join(kind).read_dir().unwrap();
    let mut paths: Vec<_> = entries.map(|entry| entry.unwrap().path()).collect();
    paths.sort();
    for path in paths {
        let seed = std::fs::read(&path).unwrap();
        for round in 0..ROUNDS {
            let input = mutate(&seed, &mut fastrand::Rng::with_seed(round));
            let outcome = std::panic::catch_unwind(|| read(&input));
            assert!(outcome.is_ok(), "{}", String::from_utf8_lossy(&input));
        }
    }
}

fn mutate(seed: &[u8], random: &mut fastrand::Rng) -> Vec<u8> {
    let same_word = |a: &u8, b: &u8| a.is_ascii_alphanumeric() && b.is_ascii_alphanumeric();
    let mut words: Vec<&[u8]> = seed.chunk_by(same_word).collect();
    let noise = [random.u8(..)];
    for _ in 0..random.usize(1..4) {
        let [here, there] = [(); 2].map(|()| random.usize(..words.len()));
        match random.u8(..10) {
            0 => words[here] = b"",
            1 => words[here] = &noise,
            2 => words.swap(here, there),
            3 => words.truncate(here + 1),
            4 => {
                let run = words[there..].iter().take(random.usize(1..12));
                let run: Vec<_> = run.copied().collect();
                words.splice(here..here, run);
            }
            // A word for a word often keeps the syntax, and so reaches the later passes.
            _ => {
                let is_word =
                    |at: &usize| words[*at].first().is_some_and(u8::is_ascii_alphanumeric);
                let next = |from| (from..words.len()).find(is_word).unwrap_or(from);
                let (here, there) = (next(here), next(there));
                words[here] = words[there];
            }
        }
    }
    words.concat()
}
