use lusyn::{Contract, Options, Reals, Target};
use lusyn_firmware_example::heater::{Inputs, State};

#[test]
fn the_heater_keeps_its_state_between_the_thresholds() {
    let mut state = State::new();
    let on = [200, 170, 200, 230, 200]
        .map(|temperature| state.step(&Inputs { temperature }).unwrap().on);
    assert_eq!(on, [false, true, true, false, false]);
}

/// A change to the contract, or to Lusyn, shows up here as a diff to review.
#[test]
fn the_c_is_as_reviewed() -> Result<(), lusyn::Error> {
    let contract = Contract::parse("heater.lus", include_str!("../heater.lus"))?;
    let code = contract
        .synthesize(&Options::new())?
        .emit(&[Target::C], Reals::Double)?;
    insta::assert_snapshot!(code.files[1].text);
    Ok(())
}
