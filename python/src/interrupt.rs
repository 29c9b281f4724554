//! Lets Python end a long call that runs without the GIL.

use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use pyo3::prelude::*;

/// Taking the GIL can cost a wait of 5 ms, so it is done seldom.
const PERIOD: Duration = Duration::from_millis(100);

struct State {
    checked: Instant,
    /// Raises to end the work. Signals reach only the main thread.
    check: Option<Py<PyAny>>,
    raised: Option<PyErr>,
}

/// Runs `work` without the GIL. It is given a function that says whether to go on.
pub fn interruptible<T: Send>(
    py: Python<'_>,
    check: Option<Py<PyAny>>,
    work: impl FnOnce(Box<dyn Fn() -> bool + Send + Sync>) -> T + Send,
) -> PyResult<T> {
    let state = Arc::new(Mutex::new(State { checked: Instant::now(), check, raised: None }));
    let shared = state.clone();
    let go_on = move || {
        let mut state = shared.lock().unwrap_or_else(PoisonError::into_inner);
        if state.raised.is_none() && state.checked.elapsed() > PERIOD {
            let ask = |py: Python<'_>| {
                py.check_signals()?;
                state.check.iter().try_for_each(|check| check.call0(py).map(drop))
            };
            state.raised = Python::attach(ask).err();
            state.checked = Instant::now();
        }
        state.raised.is_none()
    };
    let result = py.detach(|| work(Box::new(go_on)));
    let raised = state.lock().unwrap_or_else(PoisonError::into_inner).raised.take();
    raised.map_or(Ok(result), Err)
}
