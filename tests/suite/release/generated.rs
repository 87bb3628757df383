//! Programs in C and in Rust around the code of `plant.lus`, generated anew.

use super::samples;

#[test]
fn the_caller_in_c_still_compiles_and_runs() {
    for (reals, definition) in [("double", ""), ("exact", "-DEXACT")] {
        let folder = samples().with("caller.c", include_str!("caller.c"));
        let words = format!("synth plant.lus -o . --reals {reals}");
        folder.lusyn(&words).expect(0);
        let flags = "-std=c99 -pedantic -Wall -Wextra -Werror";
        let words = format!("{flags} {definition} caller.c plant.c -o caller");
        folder.run("cc", &words, "").expect(0);
        folder.run(folder.path("caller"), "", "").expect(0);
    }
}

#[test]
fn the_caller_in_rust_still_compiles_and_runs() {
    let folder = samples().with("caller.rs", include_str!("caller.rs.in"));
    for reals in ["double", "exact"] {
        let words = format!("synth plant.lus -o {reals} --reals {reals} --emit rust");
        folder.lusyn(&words).expect(0);
    }
    folder
        .run("rustc", "--edition=2021 caller.rs", "")
        .expect(0);
    folder.run(folder.path("caller"), "", "").expect(0);
}
