//! The integration tests, in one binary with a module for each topic.

#[cfg(feature = "cli")]
mod cli;
mod differential;
mod finite;
mod fuzz;
mod layers;
mod library;
mod limits;
#[cfg(all(unix, feature = "cli"))]
mod manual;
mod margins;
mod plants;
mod plays;
mod release;
mod shares;
mod shields;
mod verdicts;
mod work;

/// Compares a text with its file in `snapshots/`.
fn snapshot(name: &str, text: &str) {
    let mut settings = insta::Settings::clone_current();
    settings.set_snapshot_path(concat!(env!("CARGO_MANIFEST_DIR"), "/snapshots"));
    settings.set_prepend_module_to_snapshot(false);
    settings.set_omit_expression(true);
    settings.bind(|| insta::assert_snapshot!(name, text));
}

/// A contract in Kind 2's syntax, from its parts.
fn spec(inputs: &str, outputs: &str, items: &str) -> String {
    format!("node imported spec({inputs}) returns ({outputs});\n(*@contract\n{items}\n*)\n")
}

fn parse(text: &str) -> lusyn::Contract {
    lusyn::Contract::parse("spec.lus", text).unwrap()
}

const CROSSING: &str = include_str!("../../examples/crossing.lus");
const DOOR: &str = include_str!("../../examples/door.lus");
const RATE_LIMITER: &str = include_str!("../../examples/rate_limiter.lus");
const WATCHDOG: &str = include_str!("../../examples/watchdog.lus");

/// A point turns on the unit circle and so never reaches 2, but no linear invariant shows that.
fn endless() -> String {
    let items = r#"var u: real = 1.0 -> 0.6 * pre u - 0.8 * pre v;
        var v: real = 0.0 -> 0.8 * pre u + 0.6 * pre v;
        guarantee "alarm" u >= 2.0 => y;
        guarantee "quiet" not y;"#;
    spec("", "y: bool", items)
}
