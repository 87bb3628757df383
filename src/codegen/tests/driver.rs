//! The driver on traces as they are saved.

use super::{Program, synthesize};
use crate::codegen::Reals;

const ECHO: &str = "type color = enum { Red, Green };
    node echo(b : bool; i : int; r : real; c : color; ob : bool; oi : int; or_ : real; oc : color)
    returns (ok : bool);
    let assert i <> 13; ok = ob = b and oi = i and or_ = r and oc = c;
    --%PROPERTY ok;\n--%REALIZABLE b, i, r, c;\n tel;";

const CLEAN: &str = "b,i,r,c\ntrue,-5,0.5,Red\nfalse,7,-1250.0,Green\n";

fn utf16(text: &str, bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    format!("\u{feff}{text}")
        .encode_utf16()
        .flat_map(bytes)
        .collect()
}

#[test]
fn every_ordinary_form_reads_as_the_clean_one() {
    let mut forms: Vec<Vec<u8>> = [
        CLEAN,
        CLEAN.trim_end(),
        &format!("\u{feff}{CLEAN}"),
        &CLEAN.replace('\n', "\r\n"),
        &CLEAN.replace('\n', "\r"),
        &CLEAN.replace(',', ";"),
        &CLEAN.replace(',', "\t"),
        &CLEAN.replace(',', " ,  "),
        &CLEAN.replace('\n', ",\n"),
        &format!("\n \n{}", CLEAN.replace('\n', "\n\n,,,\n  \n")),
        "b;i;r;c\nTRUE;-5;0,5;Red\nFalse;+7;-1,25E3;Green\n",
        "\"b\",\"i\", \"r\" ,\"c\"\n\"1\",\"-5.0\",\".5\",\"Red\"\n0,007,-1250.,Green\n",
        "c,note,r,,i,b\nRed,\"a, \"\"b\"\"\nc; é\",1/2,,-5,true\nGreen,5\" nail,-2500/2.0,,7e0,false\n",
    ]
    .map(|form| form.into())
    .into();
    forms.extend(
        [u16::to_le_bytes, u16::to_be_bytes]
            .map(|order| utf16(&CLEAN.replace('\n', "\r\n"), order)),
    );
    for reals in [Reals::Double, Reals::Exact] {
        let program = Program::build(&synthesize(ECHO), reals);
        for form in &forms {
            let run = program.run(&[], form);
            let expected = CLEAN.replace("b,i,r,c", "ob,oi,or_,oc");
            assert_eq!(
                (run.status, run.output),
                (0, expected),
                "{:?}: {}",
                String::from_utf8_lossy(form),
                run.errors
            );
        }
        let limits = "true,-9223372036854775808,0.1,Red\ntrue,9223372036854775807,-0.001,Red\n";
        assert!(
            program
                .run(&[], format!("b,i,r,c\n{limits}").as_bytes())
                .output
                .ends_with(limits)
        );
        assert_eq!(
            program
                .run(&["--steps", "1"], CLEAN.as_bytes())
                .output
                .lines()
                .count(),
            2
        );
    }
}

#[test]
fn every_other_form_is_named() {
    let long = format!("true,{},0,Red", "1".repeat(5000));
    let rows = [
        ("yes,1,0,Red", "b: \"yes\" is not true or false"),
        ("true,1.5,0,Red", "i: \"1.5\" is not an integer"),
        ("true,0x10,0,Red", "i: \"0x10\" is not an integer"),
        ("true,9223372036854775808,0,Red", "does not fit 64 bits"),
        ("true,1e99999999999999999999,0,Red", "does not fit 64 bits"),
        (
            "true,1,nan,Red",
            "r: \"nan\" is not a real, such as 0.5 or 1/3",
        ),
        ("true,1,1/0,Red", "r: \"1/0\" divides by zero"),
        ("true,1,1e,Red", "is not a real"),
        ("true,1,1e999,Red", "r: \"1e999\""),
        ("true,1,0,red", "c: \"red\" is not a value of its enum"),
        ("true,1,0", "the row has no value for c"),
        ("true,,0,Red", "the row has no value for i"),
        ("true,1,0,Red,5", "the row has more cells than the header"),
        ("true,1,\"0,Red", "a quote is not closed"),
        ("true,13,0,Red", "the row breaks an assumption"),
        (&long, "is too long"),
    ];
    let headers: [(&[u8], &str); 4] = [
        (b"", "the header has no column for b"),
        (b"b,i,c\n", "the header has no column for r"),
        (b"b,i,r,c,i\n", "the header has two columns for i"),
        (b"b\0,\0i\0", "UTF-16"),
    ];
    for reals in [Reals::Double, Reals::Exact] {
        let program = Program::build(&synthesize(ECHO), reals);
        for (row, message) in rows {
            let run = program.run(
                &[],
                format!("{}\r\n{row}\n", CLEAN.replace('\n', "\r\n")).as_bytes(),
            );
            assert_eq!((run.status, run.output.lines().count()), (2, 3), "{row}");
            assert!(
                run.errors.starts_with("error: line 5: ") && run.errors.contains(message),
                "{}",
                run.errors
            );
        }
        for (header, message) in headers {
            let run = program.run(&[], header);
            assert!(
                run.status == 2 && run.errors.contains(message),
                "{}",
                run.errors
            );
        }
        assert!(
            program
                .run(&["--steps", "-1"], b"")
                .errors
                .starts_with("usage")
        );
    }
}
