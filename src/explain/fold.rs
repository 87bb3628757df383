//! Folds rows into segments as they come, wherever a few steps repeat with constant strides.

use lra::Rational;

use super::trace::Segment;
use crate::term::Value;

const MAX_PERIOD: usize = 16;
const MIN_REPEATS: usize = 4;

#[derive(Default)]
pub struct Folder {
    segments: Vec<Segment>,
    /// The segment that the last rows continue, and how many of them are beyond its whole rounds.
    open: Option<(Segment, u64)>,
    /// Rows that are in no segment. There are none while one is open.
    loose: Vec<Vec<Value>>,
}

impl Folder {
    pub fn push(&mut self, row: Vec<Value>) {
        if let Some((segment, extra)) = &mut self.open
            && segment.row(segment.steps() + *extra) == row
        {
            *extra = (*extra + 1) % segment.rows.len() as u64;
            segment.repeats += u64::from(*extra == 0);
            return;
        }
        self.close();
        self.loose.push(row);
        if let Some(segment) = (1..=MAX_PERIOD).find_map(|period| self.repetition(period)) {
            self.loose
                .truncate(self.loose.len() - segment.steps() as usize);
            self.flush();
            self.open = Some((segment, 0));
        }
    }

    /// The open segment, if the last row completed one of its rounds.
    pub fn repeating(&mut self) -> Option<&mut Segment> {
        self.open
            .as_mut()
            .filter(|open| open.1 == 0)
            .map(|open| &mut open.0)
    }

    /// The segments, with the first `width` values of each row.
    pub fn finish(mut self, width: usize) -> Vec<Segment> {
        self.close();
        self.flush();
        for segment in &mut self.segments {
            segment.rows.iter_mut().for_each(|row| row.truncate(width));
            segment
                .strides
                .iter_mut()
                .for_each(|strides| strides.truncate(width));
        }
        self.segments
    }

    fn close(&mut self) {
        if let Some((segment, extra)) = self.open.take() {
            self.loose
                .extend((0..extra).map(|step| segment.row(segment.steps() + step)));
            self.segments.push(segment);
        }
    }

    fn flush(&mut self) {
        if !self.loose.is_empty() {
            let rows = std::mem::take(&mut self.loose);
            self.segments.push(Segment::once(rows));
        }
    }

    fn repetition(&self, period: usize) -> Option<Segment> {
        let rows = &self.loose[self.loose.len().checked_sub(MIN_REPEATS * period)?..];
        let stride = |step: usize| -> Option<Vec<Rational>> {
            let difference = |(before, after): (&Value, &Value)| match (before, after) {
                (Value::Number(before), Value::Number(after)) => Some(after - before),
                _ => (before == after).then_some(Rational::ZERO),
            };
            rows[step]
                .iter()
                .zip(&rows[step + period])
                .map(difference)
                .collect()
        };
        let strides: Vec<Vec<Rational>> = (0..period).map(stride).collect::<Option<_>>()?;
        let steady = (period..rows.len() - period)
            .all(|step| stride(step).as_ref() == Some(&strides[step % period]));
        steady.then(|| Segment {
            rows: rows[..period].to_vec(),
            strides,
            repeats: MIN_REPEATS as u64,
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::explain::Trace;

    #[test]
    fn folding_loses_no_row() {
        let row = |step: i64| match step {
            0..50 => vec![Value::Bool(step % 3 == 0), Value::Number((step / 3).into())],
            50..53 => vec![Value::Bool(false), Value::Number((step * step).into())],
            _ => vec![Value::Bool(true), Value::Number((-2 * step).into())],
        };
        let mut folder = Folder::default();
        (0..100).for_each(|step| folder.push(row(step)));
        let trace = Trace {
            segments: folder.finish(2),
            ..Trace::default()
        };
        assert_eq!(
            trace.rows().collect::<Vec<_>>(),
            (0..100).map(row).collect::<Vec<_>>()
        );
        assert_eq!(
            trace.segments.iter().map(|s| s.repeats).collect::<Vec<_>>(),
            [16, 1, 47]
        );
    }
}
