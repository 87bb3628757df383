//! Files as they are saved: `run` reads every form, and the C driver reads it or says why not.

use std::io::{BufRead, BufReader, Write};

use super::{Folder, LUSYN};
use crate::spec;

const CLEAN: &str = "on,n,x\ntrue,-3,0.5\nfalse,12,1/3\n";
const ECHOED: &str = "a,b,c\ntrue,-3,0.5\nfalse,12,1/3\n";

fn echo() -> Folder {
    let items = "assume \"small\" n < 100; -- \u{b5}s\nguarantee a = on and b = n and c = x;";
    Folder::new().with(
        "echo.lus",
        spec(
            "on: bool; n: int; x: real",
            "a: bool; b: int; c: real",
            items,
        ),
    )
}

fn encodings(text: &str) -> Vec<Vec<u8>> {
    let marked = format!("\u{FEFF}{}", text.replace('\n', "\r\n"));
    vec![
        text.replace('\n', "\r").into(),
        text.trim_end().into(),
        text.chars().map(|character| character as u8).collect(),
        marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        marked.into(),
    ]
}

#[test]
fn every_form_of_a_trace_gives_the_clean_result() {
    let folder = echo();
    let program = folder.build("echo.lus", "spec");
    let mut common = encodings("on,n,x,unit\ntrue,-3,0.5,\u{b5}s\nfalse,12,1/3,\n");
    common.extend(
        [
            CLEAN,
            "\n x , \"on\" ,n\n\n .5 ,TRUE, \"-3\"\n,,\n1/3,0,+12\n\n",
            "on;n;x\n1;-3;0,5\nFalse;12.0;1/3\n",
            "on\tn\tx\ntrue\t-3\t5e-1\nfalse\t12\t1/3\n",
            "note,on,n,x,\n\"a, \"\"b\"\"\nc\",true,-3,0.50,\n,false,12,2/6,\n",
        ]
        .map(Vec::from),
    );
    for trace in &common {
        assert_eq!(folder.run(&program, "", trace).expect(0).out, ECHOED);
    }
    let mut rare: Vec<Vec<u8>> = [
        format!("Test 7, run 2\n{CLEAN}"),
        format!("sep=,\n{CLEAN}\x1A"),
        CLEAN.replace(',', "|"),
        CLEAN.to_uppercase(),
        CLEAN.replace('-', "\u{2212}"),
    ]
    .map(Vec::from)
    .into();
    rare.push(CLEAN.encode_utf16().flat_map(u16::to_le_bytes).collect());
    let grouped = folder.run(&program, "", "on;n;x\n1;1.000;0\n").expect(2);
    assert!(grouped.err.contains("thousands"));
    for trace in &rare {
        assert!(
            folder
                .run(&program, "", trace)
                .expect(2)
                .err
                .starts_with("error: line ")
        );
    }
    for trace in common.iter().chain(&rare) {
        assert_eq!(
            folder.run(LUSYN, "run echo.lus", trace).expect(0).out,
            ECHOED
        );
    }
}

#[test]
fn every_form_of_a_contract_gives_the_clean_result() {
    let text = echo()
        .read("echo.lus")
        .replace("  ", "\t")
        .replace("x: real", "x: real;");
    for bytes in encodings(&text) {
        let folder = Folder::new().with("a.lus", bytes).with("a.csv", CLEAN);
        assert_eq!(folder.lusyn("run a.lus a.csv").expect(0).out, ECHOED);
    }
}

#[test]
fn a_bad_row_is_named_after_the_good_ones_are_answered() {
    let folder = echo();
    for (row, fault) in [
        ("yes,1,1", r#"on: "yes" is not true or false"#),
        ("true,1.5,1", r#"n: "1.5" is not an integer"#),
        (
            "true,1,NaN",
            r#"x: "NaN" is not a real, such as 0.5 or 1/3"#,
        ),
        ("true,1,0,5", "the row has more cells than the header"),
        ("true,1", "the row has no value for x"),
        ("true,1,\"1", "a quote is not closed"),
        (
            "true,100,1",
            "the inputs break this assumption:\n  echo.lus:3: small: n < 100",
        ),
    ] {
        let ran = folder
            .run(LUSYN, "run echo.lus", format!("{CLEAN}{row}\n"))
            .expect(2);
        assert_eq!(
            (&*ran.out, ran.err),
            (ECHOED, format!("error: standard input: line 4: {fault}\n"))
        );
    }
    for (trace, fault) in [
        (
            "on_,n,x\n",
            r#"line 1: the header has no column for on; is "on_" meant?"#,
        ),
        ("on,n,x,n\n", "line 1: the header has two columns for n"),
        ("", "line 1: the header has no column for on"),
        (
            "on;n;x\n1;1.000;0\n",
            r#"line 2: n: "1.000" may hold a mark for thousands; leave it out"#,
        ),
    ] {
        assert_eq!(
            folder.run(LUSYN, "run echo.lus", trace).expect(2).err,
            format!("error: standard input: {fault}\n")
        );
    }
}

#[test]
fn a_column_in_another_case_is_not_taken_from_another_signal() {
    let folder = Folder::new().with("a.lus", spec("x: int", "X: int", "guarantee X = x + 1;"));
    assert_eq!(
        folder.run(LUSYN, "run a.lus", "X,x\n5,1\n").expect(0).out,
        "X\n2\n"
    );
    folder.run(LUSYN, "run a.lus", "X\n5\n").expect(2);
}

#[test]
fn a_row_is_answered_before_the_next_is_read() {
    let folder = echo();
    let mut child = folder.command(LUSYN, "run echo.lus").spawn().unwrap();
    let (mut input, mut lines) = (
        child.stdin.take().unwrap(),
        BufReader::new(child.stdout.take().unwrap()).lines(),
    );
    for (row, answer) in CLEAN.lines().zip(ECHOED.lines()) {
        writeln!(input, "{row}").unwrap();
        assert_eq!(lines.next().unwrap().unwrap(), answer);
    }
    drop(input);
    assert!(child.wait().unwrap().success());
}

#[test]
fn a_contract_without_inputs_takes_steps() {
    let folder = Folder::new().with(
        "a.lus",
        spec("", "y: int", "guarantee y = (0 -> pre y + 2);"),
    );
    assert!(folder.lusyn("run a.lus").expect(2).err.contains("--steps"));
    assert_eq!(
        folder.lusyn("run a.lus --steps 3").expect(0).out,
        "y\n0\n2\n4\n"
    );
}
