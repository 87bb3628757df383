//! Random contracts on doubles: the run is the compiled C, and only what the report names goes wrong.

use fastrand::Rng;
use lra::Rational;

use crate::codegen::testing::Program;
use crate::implement::testing::compile;
use crate::system::{Domain, System};
use crate::term::{Model, Value};
use crate::{Code, Component, Contract, Error, Options, Reals, Run, Target};

const STEPS: usize = 1200;
const EXACT: [&str; 5] = ["0.0", "1.0", "0.25", "3.0", "(-1.5)"];
const INEXACT: [&str; 7] = [
    "0.1",
    "0.45",
    "(-0.7)",
    "(1.0 / 3.0)",
    "1000000.1",
    "1.0e150",
    "1.0e-170",
];
const ASSUMPTIONS: [&str; 7] = [
    "0.0 <= x and x <= 0.25",
    "-1000.1 <= w and w <= 1000.1",
    "-10.0 <= x and x <= 10.0 and -1.0 <= w and w <= 1.0",
    "-5 <= i and i <= 5",
    "x <= w",
    "true -> x - pre x <= 0.1",
    "true -> w <= pre y0",
];

/// Writes expressions. Those that are `calm` only copy, negate and compare, so that a single constant
/// decides whether they round.
struct Writer {
    dice: Rng,
    calm: bool,
    /// The reals that are defined by now.
    known: Vec<&'static str>,
}

impl Writer {
    fn pick(&mut self, words: &[&'static str]) -> &'static str {
        words[self.dice.usize(..words.len())]
    }

    fn constant(&mut self) -> &'static str {
        let is_exact = self.dice.u8(..if self.calm { 6 } else { 2 }) > 0;
        self.pick(if is_exact { &EXACT } else { &INEXACT })
    }

    fn real(&mut self, depth: u32) -> String {
        if depth == 0 {
            return match self.dice.u8(..6) {
                0 => self.constant().into(),
                1 | 2 => format!(
                    "({} -> pre {})",
                    self.constant(),
                    self.pick(&["x", "held", "y0", "y0", "y1"])
                ),
                _ => self.pick(&self.known.clone()).into(),
            };
        }
        let below = self.dice.u32(..depth);
        let (a, b) = (self.real(depth - 1), self.real(below));
        match self.dice.u8(..if self.calm { 4 } else { 20 }) {
            0..=2 => format!("(if {} then {a} else {b})", self.test(below)),
            3 => format!("(-{a})"),
            4..=7 => format!("({a} + {} * {b})", self.constant()),
            8..=11 => format!("({} * {a})", self.constant()),
            12..=14 => format!("({a} - {b})"),
            15 => format!("({a} + real(i))"),
            16 => format!("({a} + real(floor({b})))"),
            17 => format!("(if {a} > 3.0 then 3.0 else if {a} < -3.0 then -3.0 else {a})"),
            18 => format!("({a} * w)"),
            _ => format!("({a} / w)"),
        }
    }

    fn test(&mut self, depth: u32) -> String {
        match self.dice.u8(..6) {
            0 => "b".into(),
            1 => format!("({} <= {})", self.real(depth), self.constant()),
            _ => format!(
                "({} {} {})",
                self.real(depth),
                self.pick(&["<", "<=", ">", "="]),
                self.real(0)
            ),
        }
    }

    fn contract(seed: u64) -> String {
        let mut writer = Self {
            dice: Rng::with_seed(seed),
            calm: true,
            known: vec!["x", "w"],
        };
        let mut items = format!(
            "var held: real = {} -> if pre b then pre x else pre held;\n",
            writer.constant()
        );
        writer.known.push("held");
        for assumption in ASSUMPTIONS {
            if writer.dice.u8(..3) == 0 {
                items += &format!("assume {assumption};\n");
            }
        }
        for output in ["y0", "y1", "p", "q", "n"] {
            writer.calm = writer.dice.bool();
            let depth = writer.dice.u32(..4);
            let value = writer.real(depth);
            let guarantee = match (output, writer.dice.u8(..8)) {
                ("p" | "q", 0..=5) => format!("{output} = {}", writer.test(depth.min(2))),
                ("p" | "q", _) => format!(
                    "{output} = ((true -> not pre {output}) and {})",
                    writer.test(0)
                ),
                ("n", 0) => format!("n = floor({value})"),
                ("n", 1) => "n = (0 -> pre n + i)".into(),
                ("n", _) => format!("n = (if {} then i else 7)", writer.test(0)),
                (_, 0) => format!("{output} > {value}"),
                (_, 1) => format!("{value} <= {output} and {output} <= {value} + 0.1"),
                _ => format!("{output} = {value}"),
            };
            items += &format!("guarantee \"{output}\" {guarantee};\n");
            writer
                .known
                .extend(output.starts_with('y').then_some(output));
        }
        format!(
            "node imported random(b: bool; i: int; x, w: real) returns (y0, y1: real; p, q: bool; n: int);\n(*@contract\n{items}*)"
        )
    }
}

/// Mostly the doubles at and beside the contract's constants. `wild` adds the largest.
fn row(dice: &mut Rng, wild: bool) -> [String; 4] {
    let mut real = || {
        let near = [0.0, 1.0, 0.25, 3.0, -1.5, 0.1, 0.45, -0.7, 1.0 / 3.0f64][dice.usize(..9)];
        let real = match dice.u8(..if wild { 10 } else { 7 }) {
            0..=2 => near,
            3 => near.next_up(),
            4 => near.next_down(),
            5 => dice.f64() * 2.0 - 1.0,
            6 => 0.5f64.powi(dice.i32(0..70)),
            7 => f64::MAX.copysign(near),
            _ => near * 10f64.powi(dice.i32(-320..308)),
        };
        format!("{real:e}")
    };
    let (x, w) = (real(), real());
    let i = if wild && dice.bool() {
        dice.i64(..)
    } else {
        dice.i64(-5..=5)
    };
    [dice.bool().to_string(), i.to_string(), x, w]
}

/// The contract in exact arithmetic, on the doubles that the code reads and writes.
struct Judge {
    system: System,
    memories: Vec<Value>,
}

impl Judge {
    fn situation(&self, cells: &[String]) -> Model {
        let signals = self.system.signals();
        let values = signals.zip(cells).map(|(signal, cell)| {
            let value = match signal.domain {
                Domain::Bool => Value::Bool(cell == "true"),
                Domain::Real => Value::Number(
                    Rational::from_f64(cell.parse().unwrap()).expect("a finite double"),
                ),
                _ => Value::Number(Rational::parse(cell).unwrap()),
            };
            (signal.term, value)
        });
        let variables = self.system.memories.iter().map(|memory| memory.variable);
        values.chain(variables.zip(self.memories.clone())).collect()
    }

    fn allows(&self, inputs: &[String]) -> bool {
        let mut now = self.situation(inputs);
        self.system
            .assumptions
            .iter()
            .all(|assumption| now.holds(&self.system.terms, assumption.term))
    }

    /// Takes the step, and names the guarantees that it breaks.
    fn broken(&mut self, cells: &[String]) -> Vec<String> {
        let (
            mut now,
            System {
                terms,
                memories,
                guarantees,
                ..
            },
        ) = (self.situation(cells), &self.system);
        self.memories = memories
            .iter()
            .map(|memory| now.value(terms, memory.next))
            .collect();
        let broken = guarantees
            .iter()
            .filter(|guarantee| !now.holds(terms, guarantee.term));
        broken.map(|guarantee| guarantee.name.clone()).collect()
    }
}

/// How often the test has seen what it is about.
#[derive(Debug, Default)]
struct Seen {
    contracts: usize,
    unnamed: usize,
    broken: usize,
    overflows: usize,
    never_overflow: usize,
}

/// What a run has read and written, and where it failed with which status of the C program.
#[derive(Default)]
struct Transcript {
    inputs: Vec<String>,
    outputs: Vec<String>,
    warnings: usize,
    failures: Vec<(usize, String, i32)>,
}

impl Transcript {
    fn step(&mut self, run: &mut Run, row: &[String]) -> Result<Vec<String>, Error> {
        let result = run.step(row);
        match &result {
            Ok(outputs) => {
                self.inputs.push(row.join(",") + "\n");
                self.outputs.push(outputs.join(",") + "\n");
                self.warnings += usize::from(run.is_doubtful());
            }
            Err(error) => {
                let status = if matches!(error, Error::Overflow) {
                    3
                } else {
                    2
                };
                self.failures
                    .push((self.inputs.len(), row.join(","), status));
            }
        }
        result
    }

    fn replay(&self, program: &Program, text: &str) {
        let play = |steps: usize, last: &str| {
            let ran = program.run(
                &[],
                format!("b,i,x,w\n{}{last}", self.inputs[..steps].concat()).as_bytes(),
            );
            assert_eq!(
                ran.output,
                format!("y0,y1,p,q,n\n{}", self.outputs[..steps].concat()),
                "{text}"
            );
            ran
        };
        let ran = play(self.inputs.len(), "");
        assert_eq!(
            (ran.status, ran.errors.lines().count()),
            (0, self.warnings),
            "{text}"
        );
        for (steps, row, status) in self.failures.iter().step_by(1 + self.failures.len() / 6) {
            assert_eq!(
                play(*steps, row).status,
                *status,
                "{row} after {steps} steps of {text}"
            );
        }
    }
}

/// The inputs change at first, and then stand still, so that what is unstable grows. The last ones
/// need not be legal, and on those only overflow is promised.
fn play(
    component: &Component,
    code: &Code,
    text: &str,
    dice: &mut Rng,
    seen: &mut Seen,
) -> Transcript {
    let system = compile(text);
    let mut judge = Judge {
        memories: system
            .memories
            .iter()
            .map(|memory| memory.start())
            .collect(),
        system,
    };
    let mut run = component
        .start_with(Reals::Double, &Options::new())
        .unwrap();
    let (mut transcript, mut inputs, wild) = (Transcript::default(), row(dice, false), dice.bool());
    let (mut has_broken, mut has_overflowed) = (false, false);
    for step in 0..STEPS {
        let is_judged = step < STEPS - 100;
        if step < 200 || !is_judged || !judge.allows(&inputs) {
            inputs = row(dice, wild || !is_judged);
        }
        if is_judged && !judge.allows(&inputs) {
            continue;
        }
        match transcript.step(&mut run, &inputs) {
            Ok(outputs) => {
                for name in judge
                    .broken(&[&inputs[..], &outputs].concat())
                    .iter()
                    .filter(|_| is_judged)
                {
                    assert!(
                        code.rounding.contains(name),
                        "{name} broke at step {step} of {text}"
                    );
                    has_broken = true;
                }
            }
            Err(Error::Overflow) => {
                assert!(
                    !code.overflow.is_empty(),
                    "an overflow at step {step} of {text}"
                );
                has_overflowed = true;
            }
            // Only through a rounded output can legal inputs leave the ranges that were proved.
            Err(error) => assert!(
                !is_judged || text.contains("w <= pre y0") && !code.rounding.is_empty(),
                "{error} at step {step} of {text}"
            ),
        }
    }
    seen.contracts += 1;
    seen.unnamed += 5 - code.rounding.len();
    seen.broken += usize::from(has_broken);
    seen.overflows += usize::from(has_overflowed);
    seen.never_overflow += usize::from(code.overflow.is_empty());
    transcript
}

#[test]
fn doubles_do_only_the_harm_that_is_named() {
    let number = |name, usual| std::env::var(name).map_or(usual, |number| number.parse().unwrap());
    let (first, mut seen) = (number("LUSYN_SEED", 0), Seen::default());
    for seed in first..first + number("LUSYN_CASES", 100) {
        let text = Writer::contract(seed);
        let contract = Contract::parse("random.lus", &text).unwrap();
        let Ok(component) = contract.synthesize(&Options::new().budget(3_000_000)) else {
            continue;
        };
        let code = match component.emit(&[Target::C], Reals::Double) {
            Err(Error::Unrepresentable(_)) if text.contains("e1") || text.contains("e-1") => {
                continue;
            }
            code => code.unwrap_or_else(|error| panic!("{error}: {text}")),
        };
        let transcript = play(
            &component,
            &code,
            &text,
            &mut Rng::with_seed(seed),
            &mut seen,
        );
        if seed % 5 == 0 {
            transcript.replay(&Program::optimized(&component.0.machine, &[]), &text);
        }
    }
    let counts = [
        seen.unnamed / 10,
        seen.broken,
        seen.overflows,
        seen.never_overflow,
    ];
    assert!(
        counts.iter().all(|&count| count > seen.contracts / 20),
        "{seen:?}"
    );
    eprintln!("{seen:?}");
}

#[test]
fn a_double_is_read_and_spelled_as_by_the_c() {
    let text = "node imported copy(x: real) returns (y: real); (*@contract guarantee y = x; *)";
    let component = Contract::parse("copy.lus", text)
        .unwrap()
        .synthesize(&Options::new())
        .unwrap();
    let (program, mut dice) = (
        Program::optimized(&component.0.machine, &[]),
        Rng::with_seed(1),
    );
    let mut cells: Vec<String> = [
        "-0.0",
        "1/3",
        "-.1/+.3e0",
        "5.",
        "1e-9999",
        "1/1e999",
        "1e15",
        "123456789012345678",
        "0.0001",
    ]
    .map(String::from)
    .into();
    let powers = std::iter::successors(Some(f64::from_bits(1)), |power| Some(2.0 * power));
    cells.extend(
        powers
            .take_while(|power| power.is_finite())
            .map(|power| format!("{power:e}")),
    );
    cells.extend(
        (0..2000)
            .map(|_| f64::from_bits(dice.u64(..)))
            .filter(|real| real.is_finite())
            .map(|real| format!("{real:e}")),
    );
    cells.extend(
        (0..2000).map(|_| format!("{}e{}", dice.i64(..) >> dice.u8(..64), dice.i32(-25..5))),
    );
    let mut run = component
        .start_with(Reals::Double, &Options::new())
        .unwrap();
    let printed = program
        .run(&[], format!("x\n{}", cells.join("\n")).as_bytes())
        .output;
    assert_eq!(printed.lines().count(), 1 + cells.len());
    for (cell, printed) in cells.iter().zip(printed.lines().skip(1)) {
        assert_eq!(run.step(&[cell]).unwrap(), [printed], "{cell}");
    }
    for cell in [
        "nan", "inf", "1e999", "1/0", "1/1e-999", "0x10", ".", "1e", "1/2/3",
    ] {
        assert!(
            matches!(run.step(&[cell]), Err(Error::BadInput(_))),
            "{cell}"
        );
        assert_eq!(
            program.run(&[], format!("x\n{cell}").as_bytes()).status,
            2,
            "{cell}"
        );
    }
}
