//! Gates over literals. Inputs that are fixed for ever are folded away.

use super::encode::Encoder;
use crate::sat::Lit;

impl Encoder {
    pub(super) fn and(&mut self, mut inputs: Vec<Lit>) -> Lit {
        let trail = &self.sat.trail;
        inputs.retain(|&input| trail.fixed(input) != Some(true));
        inputs.sort_unstable();
        inputs.dedup();
        if inputs.iter().any(|&input| trail.fixed(input).is_some())
            || inputs.windows(2).any(|pair| pair[0] == !pair[1])
        {
            return Lit::FALSE;
        }
        match inputs[..] {
            [] => Lit::TRUE,
            [only] => only,
            [a, b] => self.pairs.get(&[a, b]).copied().unwrap_or_else(|| {
                let gate = self.new_and(inputs);
                self.pairs.insert([a, b], gate);
                gate
            }),
            _ => self.new_and(inputs),
        }
    }

    fn new_and(&mut self, mut inputs: Vec<Lit>) -> Lit {
        let gate = self.gate(&inputs);
        for input in &mut inputs {
            self.sat.add_clause(&[!gate, *input]);
            *input = !*input;
        }
        inputs.push(gate);
        self.sat.add_clause(&inputs);
        gate
    }

    pub(super) fn ite(&mut self, test: Lit, then: Lit, otherwise: Lit) -> Lit {
        match [test, then, otherwise].map(|input| self.sat.trail.fixed(input)) {
            [Some(true), ..] => then,
            [Some(false), ..] => otherwise,
            _ if then == otherwise => then,
            [_, Some(a), Some(b)] if a != b => test.signed(a),
            [_, Some(value), _] => self
                .and(vec![!test, otherwise.signed(!value)])
                .signed(!value),
            [_, _, Some(value)] => self.and(vec![test, then.signed(!value)]).signed(!value),
            _ => {
                let gate = self.gate(&[test, !test, then, otherwise]);
                for (case, branch) in [(test, then), (!test, otherwise)] {
                    self.sat.add_clause(&[!case, !branch, gate]);
                    self.sat.add_clause(&[!case, branch, !gate]);
                }
                gate
            }
        }
    }

    fn gate(&mut self, inputs: &[Lit]) -> Lit {
        self.sat.backtrack(0);
        let gate = self.sat.variable();
        self.cone.define_gate(gate, inputs);
        gate.positive()
    }
}
