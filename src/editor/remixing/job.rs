//! Keeps an answer up to date with its question, away from the editor's thread.

use crate::editor::task::{Progress, Task};

/// Work is never cancelled for a newer question, since waiting for its thread would hold up the window.
pub struct Job<Q, A>(Option<Task<A>>, Option<Q>);

impl<Q, A> Default for Job<Q, A> {
    fn default() -> Self {
        Self(None, None)
    }
}

impl<Q: Clone + PartialEq + Send + 'static, A: Default + Send + 'static> Job<Q, A> {
    pub fn update(
        &mut self,
        question: Option<Q>,
        known: &mut Option<(Q, A)>,
        work: fn(&Q, &Progress) -> A,
    ) {
        let Self(task, asked) = self;
        if let Some(answer) = Task::poll(task) {
            *known = asked.take().map(|asked| (asked, answer.unwrap_or_default()));
        }
        if task.is_none()
            && question.is_some()
            && question.as_ref() != known.as_ref().map(|known| &known.0)
        {
            asked.clone_from(&question);
            *task =
                question.map(|question| Task::spawn(move |progress| Ok(work(&question, progress))));
        }
    }

    pub fn is_busy(&self) -> bool {
        self.0.is_some()
    }

    pub fn share(&self) -> Option<f32> {
        self.0.as_ref().map(Task::share)
    }
}
