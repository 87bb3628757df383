//! Kind 2's constructs, from the text to C that agrees with the interpreter and with a table.

use super::Folder;

const TRACE: &str =
    "c,r,x\ntrue,false,1\nfalse,false,2\ntrue,false,3\nfalse,true,4\ntrue,false,5\ntrue,true,6\n";

const NODES: &str =
    "type phase = enum { A, B, C }; type one, other = int; type pair<T> = struct { a, b: T };
node sum(x: int) returns (s: int); let s = x + (0 -> pre s); tel
node slow(c: bool; x: int) returns (s: int); let s = condact(c, sum(x), 0); tel
node delay<T>(first, x: T) returns (y: T); let y = first -> pre x; tel
function swap<T; U>(p: [T, U]) returns (q: [U, T]); let q = '(p[1], p[0]); tel
node eager(c, r: bool; x: int) returns (y: int);
let if c then y = sum(x); elsif r then y = -1; else y = 0; fi tel
node lazy(c, r: bool; x: int) returns (y: int);
let cond | r: y = 0; | c: y = sum(x); otherwise: when x > 2 then y = -1; else y = -2; end end tel
node framed(c, r: bool; x: int) returns (y: int); var kept: int;
let frame (y, kept) y = 10; kept = 100; let when c then y = last y + x + kept; end tel tel
node phased(c, r: bool; x: int) returns (y: int); var p: phase;
let p = if r then C else if c then A else B;
y = merge p (A -> (activate sum every p = A)(x)) (B -> x when B(p)) (C -> 0); tel
";

/// Each expression is the value of an output, so the guarantees leave no choice.
fn assert_streams(cases: &[(&str, &str)]) {
    let names: Vec<String> = (0..cases.len()).map(|index| format!("y{index}")).collect();
    let guarantees = names
        .iter()
        .zip(cases)
        .map(|(name, case)| format!("guarantee {name} = ({});", case.0));
    let text = format!(
        "{NODES} node imported spec(c, r: bool; x: one) returns ({}: other); con {} noc",
        names.join(", "),
        guarantees.collect::<String>()
    );
    let row = |step| {
        Vec::from_iter(
            cases
                .iter()
                .map(|case| case.1.split(' ').nth(step).unwrap()),
        )
        .join(",")
            + "\n"
    };
    assert_runs(
        &text,
        TRACE,
        &(names.join(",") + "\n" + &(0..6).map(row).collect::<String>()),
    );
}

fn assert_runs(text: &str, trace: &str, expected: &str) -> Folder {
    let folder = Folder::new().with("a.lus", text);
    let program = folder.build("a.lus", "spec");
    assert_eq!(folder.run(program, "", trace).expect(0).out, expected);
    assert_eq!(
        folder.run(super::LUSYN, "run a.lus", trace).expect(0).out,
        expected
    );
    folder
}

#[test]
fn lazy_branches_run_on_their_own_clocks() {
    assert_streams(&[
        ("when c then sum(x) else (0 -> pre x)", "1 0 4 2 9 15"),
        ("if c and then sum(x) = 4 then 1 else 0", "0 0 1 0 0 0"),
        ("if c or else sum(x) = 6 then 1 else 0", "1 0 1 1 1 1"),
        ("if c ==> (false -> pre x = 1) then 1 else 0", "0 1 1 1 0 0"),
    ]);
}

#[test]
fn blocks_define_their_variables() {
    assert_streams(&[
        ("eager(c, r, x)", "1 0 6 -1 15 21"),
        ("lazy(c, r, x)", "1 -2 4 0 9 0"),
        ("framed(c, r, x)", "111 111 214 214 319 425"),
    ]);
}

#[test]
fn clocks_hold_calls_back_and_restart_them() {
    assert_streams(&[
        (
            "merge(c; (activate sum every c)(x); (0 -> pre x) when not c)",
            "1 1 4 3 9 15",
        ),
        ("phased(c, r, x)", "1 2 4 0 9 0"),
        ("(restart sum every r)(x)", "1 3 6 4 9 6"),
        ("(restart slow every r)(c, x)", "1 1 4 0 5 6"),
        (
            "(activate sum every not c initial default 7)(x)",
            "7 2 2 6 6 6",
        ),
        ("condact(c, (restart sum every r)(x), 0)", "1 1 4 4 9 6"),
        (
            "(activate sum every c initial default 0 restart every r)(x)",
            "1 1 4 4 9 6",
        ),
    ]);
}

#[test]
fn quantifiers_and_types_mean_what_they_say() {
    assert_streams(&[
        (
            "if exists (i: int) 0 < i and i < 3 and x = 2 * i then 1 else 0",
            "0 1 0 1 0 0",
        ),
        (
            "if forall (i, j: int) 0 <= i and i < j and j < 3 => [1, 4, x][i] < [1, 4, x][j] then 1 else 0",
            "0 0 0 0 1 1",
        ),
        (
            "if exists (p: phase; b: bool | b <> c) p = C and b = r then 1 else 0",
            "1 0 1 1 1 0",
        ),
        (
            "if forall (i: subrange [2, 3] of int) -x mod i <> -1 then 1 else 0",
            "0 1 0 0 0 1",
        ),
        (
            "swap(delay@<[int, bool]>('(9, c), '(x, c))[1 := r])[1]",
            "9 1 2 3 4 5",
        ),
        (
            "delay(pair@<int> { a = 0; b = 7 }, pair@<int> { a = x; b = -x }).b",
            "7 -1 -2 -3 -4 -5",
        ),
    ]);
}

#[test]
fn ports_may_have_the_new_types() {
    assert_runs(
        "type id; node imported spec(p: [id, int]; n: int | n > 0) returns (q: [int, id]; m: int | m = n - 1);
         con guarantee q = '(p[1], p[0]); noc",
        "p._0,p._1,n\n7,8,1\n",
        "q._0,q._1,m\n8,7,0\n",
    );
}

#[test]
fn machine_integers_wrap_around_in_types_of_their_width() {
    let folder = assert_runs(
        "node imported spec(v: uint8; s: int16^1) returns (total, low: uint8; half: int16);
         con guarantee total = v + ((uint8 0) -> pre total);
             guarantee low = v && (uint8 6);
             guarantee half = -(s[0] rsh (uint16 1)); noc",
        "v,s[0]\n255,-32768\n3,-3\n",
        "total,low,half\n255,6,16384\n2,2,2\n",
    );
    let header = folder.read("c/spec.h");
    assert!(header.contains("uint8_t v;") && header.contains("int16_t s[1];"));
    let refused = folder.run(folder.path("c/program"), "", "v,s[0]\n256,0\n");
    assert!(refused.status != 0 && refused.err.contains("does not fit"));
    folder.lusyn("synth a.lus -o rust --emit rust").expect(0);
    folder
        .run(
            "rustc",
            "--edition 2021 --crate-type lib --emit metadata -Dwarnings rust/spec.rs",
            "",
        )
        .expect(0);
}
