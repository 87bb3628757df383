//! A module imports only from those below it in the table of `docs/architecture.md`.
//!
//! Unit tests are exempt, as they read contracts with the layers above them.

use std::fs;
use std::path::Path;

const ROOT: &str = env!("CARGO_MANIFEST_DIR");

/// The paths in each row of the table, from the top.
fn rows() -> Vec<Vec<String>> {
    let page = fs::read_to_string(Path::new(ROOT).join("docs/architecture.md")).unwrap();
    let table = (page.lines().skip_while(|line| *line != "## Modules"))
        .skip_while(|line| !line.starts_with("| `"))
        .take_while(|line| line.starts_with('|'));
    let paths = |line: &str| {
        let quoted = line
            .split('|')
            .nth(1)
            .unwrap()
            .split('`')
            .skip(1)
            .step_by(2);
        quoted
            .map(|path| path.trim_end_matches(".rs").into())
            .collect()
    };
    table.map(paths).collect()
}

/// The Rust files under a folder, but for unit tests.
fn sources(folder: &str) -> Vec<String> {
    let mut found = Vec::new();
    for entry in fs::read_dir(Path::new(ROOT).join(folder)).unwrap() {
        let entry = entry.unwrap();
        let path = format!("{folder}/{}", entry.file_name().to_string_lossy());
        if path.ends_with("/tests") || path.ends_with("/tests.rs") {
            continue;
        } else if entry.path().is_dir() {
            found.extend(sources(&path));
        } else if path.ends_with(".rs") {
            found.push(path);
        }
    }
    found
}

/// The code without its comments, and without the blocks that only tests compile.
fn without_tests(text: &str) -> String {
    let (mut lines, mut code) = (text.lines(), String::new());
    while let Some(line) = lines.next() {
        if line == "#[cfg(test)]" && lines.next().is_some_and(|item| item.ends_with('{')) {
            lines.find(|line| *line == "}");
        } else if !line.trim().starts_with("//") {
            code.extend([line, "\n"]);
        }
    }
    code
}

/// The modules that a file of `src` names. `depth` is 1 for `src/a.rs`, and 2 for `src/a/b.rs`.
fn imports(text: &str, depth: usize) -> Vec<String> {
    let root = "super::".repeat(depth);
    let mut found = Vec::new();
    for path in without_tests(text).split(|c: char| !c.is_alphanumeric() && !"_:{*".contains(c)) {
        let path = path.trim_start_matches(['{', '*']);
        if let Some(rest) = path.strip_prefix("crate::").or(path.strip_prefix(&root)) {
            // What is not in a module is one of the library's public names.
            found.push(match rest.split_once("::") {
                _ if !rest.starts_with(char::is_lowercase) => "src/api".into(),
                Some((module, _)) => format!("src/{module}"),
                None => format!("src/{rest}"),
            });
        } else if path.starts_with("lusyn::") {
            found.push("src/api".into());
        }
    }
    found
}

#[test]
fn each_way_to_name_a_module_is_seen() {
    let text = "use crate::smt::{Guide, Solver};
        use crate::system;
        use super::super::sat::Literal;
        use super::sibling;
        // See crate::lustre.\n#[cfg(test)]\nmod tests {\n use crate::codegen;\n}
        fn f(_: &crate::bdd::Bdd, _: crate::Contract, _: lusyn::Options) {}";
    let modules = ["smt", "system", "sat", "bdd", "api", "api"];
    assert_eq!(imports(text, 2), modules.map(|name| format!("src/{name}")));
}

/// Cargo sees to `web`, `lia` and `lra`, which are crates.
#[test]
fn imports_run_down_the_table_of_modules() {
    let (rows, mut faults) = (rows(), Vec::new());
    let row_of = |module: &str| {
        let row = rows.iter().position(|row| row.iter().any(|m| m == module));
        row.unwrap_or_else(|| panic!("{module} is not in the table"))
    };
    for file in sources("src") {
        let parts: Vec<&str> = file.trim_end_matches(".rs").split('/').collect();
        if matches!(parts[1], "lib" | "main") {
            continue;
        }
        let text = fs::read_to_string(Path::new(ROOT).join(&file)).unwrap();
        let own = row_of(&parts[..2].join("/"));
        for module in imports(&text, parts.len() - 1) {
            if row_of(&module) < own {
                faults.push(format!("{file} imports {module}"));
            }
        }
    }
    assert!(faults.is_empty(), "{faults:#?}");
}
