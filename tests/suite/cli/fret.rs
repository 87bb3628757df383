//! The folder that `fret-setup` fills.

use super::{Folder, LUSYN};
use crate::DOOR;

/// The status and the output of a program, with only these folders on the PATH.
fn run(folder: &Folder, path: &[&str], program: &str, words: &str) -> (i32, String) {
    let path = std::env::join_paths(path.iter().map(|name| folder.path(name))).unwrap();
    let mut command = folder.command(folder.path(program), words);
    let output = command.env("PATH", path).output().unwrap();
    let text = String::from_utf8([output.stdout, output.stderr].concat());
    (output.status.code().unwrap(), text.unwrap())
}

#[test]
fn the_stand_ins_satisfy_fret_and_overwrite_nothing() {
    let folder = Folder::new().with("a.lus", DOOR).with("used/z3", "real");
    let run = |program: &str, words| run(&folder, &["bin"], program, words);
    assert_eq!([0; 2], [(); 2].map(|()| run(LUSYN, "fret-setup bin").0));
    for (name, words, status, printed) in [
        ("jrealizability", "-help", 0, "Lusyn"),
        ("jkind", "-help", 0, "Lusyn"),
        ("kind2", "-h", 0, "Lusyn"),
        ("z3", "-h", 0, "Lusyn"),
        ("jrealizability", "a.lus", 0, "\nUNREALIZABLE || K = 2 ||"),
        ("kind2", "-json --enable CONTRACTCK a.lus", 40, "deadlock"),
        ("jrealizability", "-nonsense a.lus", 2, "no flag"),
        ("jkind", "a.lus", 2, "placeholder"),
        ("z3", "-smt2 -in", 2, "placeholder"),
    ] {
        let outcome = run(&format!("bin/{name}"), words);
        assert!(
            outcome.0 == status && outcome.1.contains(printed),
            "{outcome:?}"
        );
    }
    assert_eq!(run(LUSYN, "fret-setup used").0, 2);
    assert_eq!(
        (folder.list("used"), folder.read("used/z3")),
        (vec!["z3".into()], "real".into())
    );
}

#[test]
fn a_real_kind_2_keeps_its_solver() {
    let folder = Folder::new().with("kind/kind2", "").with("solver/keep", "");
    std::os::unix::fs::symlink("/bin/echo", folder.path("solver/z3")).unwrap();
    run(&folder, &["kind", "solver"], LUSYN, "fret-setup bin");
    let handed_on = run(&folder, &["bin", "solver"], "bin/z3", "-smt2 -in");
    assert_eq!(handed_on, (0, "-smt2 -in\n".into()));

    let (status, text) = run(&folder, &["kind"], LUSYN, "fret-setup other");
    assert!(status == 0 && text.contains("no z3 was made"), "{text}");
    assert_eq!(folder.list("other"), ["jkind", "jrealizability", "kind2"]);
}
