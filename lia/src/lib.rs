//! Exact linear integer arithmetic, on top of `lra`.
