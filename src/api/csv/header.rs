//! Which column holds which input.

use crate::api::signal::Signal;
use crate::term::Map;

pub struct Names {
    inputs: Vec<Signal>,
    exact: Map<String, usize>,
    /// By name in small letters: the input, unless another signal differs from it in case alone.
    folded: Map<String, Option<usize>>,
}

impl Names {
    /// The `others` are signals that need no column.
    pub fn new(inputs: Vec<Signal>, others: &[Signal]) -> Self {
        let mut folded = Map::default();
        for (place, signal) in inputs.iter().chain(others).enumerate() {
            let input = (place < inputs.len()).then_some(place);
            folded
                .entry(signal.name.to_lowercase())
                .and_modify(|twin| *twin = None)
                .or_insert(input);
        }
        let exact = inputs
            .iter()
            .map(|input| input.name.clone())
            .zip(0..)
            .collect();
        Self {
            inputs,
            exact,
            folded,
        }
    }

    pub fn input(&self, cell: &str) -> Option<usize> {
        self.exact
            .get(cell)
            .copied()
            .or_else(|| *self.folded.get(&cell.to_lowercase())?)
    }

    /// Each input with the place of its column. An exact name goes before one in another case.
    pub fn columns(&self, header: &[String]) -> Result<Vec<(Signal, usize)>, String> {
        let mut candidates = vec![Vec::new(); self.inputs.len()];
        for (place, cell) in header.iter().enumerate() {
            self.input(cell)
                .into_iter()
                .for_each(|input| candidates[input].push(place));
        }
        let placed = |(input, mut places): (&Signal, Vec<usize>)| {
            if places.iter().any(|&place| header[place] == input.name) {
                places.retain(|&place| header[place] == input.name);
            }
            match places[..] {
                [place] => Ok((input.clone(), place)),
                [] => Err(self.missing(&input.name, header)),
                _ => Err(format!("the header has two columns for {}", input.name)),
            }
        };
        self.inputs.iter().zip(candidates).map(placed).collect()
    }

    fn missing(&self, name: &str, header: &[String]) -> String {
        let is_near = |cell: &&String| {
            cell.len() < 200 && self.input(cell).is_none() && strsim::jaro(cell, name) > 0.85
        };
        let hint = header
            .iter()
            .find(is_near)
            .map(|cell| format!("; is {cell:?} meant?"));
        format!(
            "the header has no column for {name}{}",
            hint.unwrap_or_default()
        )
    }
}
