//! Timing by turns, so that every codec meets a shared machine's quiet spells.

use anyhow::{Context, Result, anyhow};

use super::tools::CommandLine;
use crate::measure::Cost;

/// Work that takes this many CPU seconds is steady enough, and is not repeated.
const STEADY_SECONDS: f64 = 2.0;

/// One piece of work among [`Laps`].
#[derive(Clone, Copy)]
pub struct Lap(usize);

struct Runner<'a> {
    work: Box<dyn FnMut() -> Result<Cost> + 'a>,
    command: Option<CommandLine>,
    best: Result<Option<Cost>>,
}

/// The work to be timed on one file.
#[derive(Default)]
pub struct Laps<'a>(Vec<Runner<'a>>);

impl<'a> Laps<'a> {
    /// Adds work, which may have run once already at the cost of `first`.
    pub fn add(&mut self, work: impl FnMut() -> Result<Cost> + 'a, first: Option<Cost>) -> Lap {
        self.0.push(Runner {
            work: Box::new(work),
            command: None,
            best: Ok(first),
        });
        Lap(self.0.len() - 1)
    }

    /// Adds a whole process, unless it is there already.
    pub fn command(&mut self, command: CommandLine, first: Option<Cost>) -> Lap {
        let key = Some(command.clone());
        if let Some(index) = self.0.iter().position(|runner| runner.command == key) {
            return Lap(index);
        }
        let lap = self.add(move || Cost::of(&command), first);
        self.0[lap.0].command = key;
        lap
    }

    /// Gives everything a turn in each round. What fails takes no further turn.
    pub fn run(&mut self, rounds: u32) {
        for _ in 0..rounds {
            for runner in &mut self.0 {
                if let Ok(best) = runner.best
                    && best.is_none_or(|best| best.cpu < STEADY_SECONDS)
                {
                    let better = |cost: Cost| Some(best.map_or(cost, |best| best.best(cost)));
                    runner.best = (runner.work)().map(better);
                }
            }
        }
    }

    pub fn best(&self, lap: Lap) -> Result<Cost> {
        match &self.0[lap.0].best {
            Ok(best) => best.context("it was never timed"),
            Err(error) => Err(anyhow!("{error:#}")),
        }
    }
}

#[cfg(test)]
mod tests {
    use std::cell::RefCell;

    use super::*;

    #[test]
    fn quick_work_takes_turns_and_keeps_its_best() {
        let order = &RefCell::new(String::new());
        let mut laps = Laps::default();
        let mut add = |name, seconds: &'static [f64]| {
            let mut seconds = seconds.iter();
            let work = move || {
                order.borrow_mut().push(name);
                let cpu = *seconds.next().context("broken")?;
                Ok(Cost {
                    cpu,
                    ..Cost::default()
                })
            };
            laps.add(work, None)
        };
        let all = [
            add('a', &[0.3, 0.1, 0.2]),
            add('b', &[5.0]),
            add('c', &[0.1]),
        ];
        laps.run(3);
        assert_eq!(*order.borrow(), "abcaca");
        let best = all.map(|lap| laps.best(lap).ok().map(|cost| cost.cpu));
        assert_eq!(best, [Some(0.1), Some(5.0), None]);
    }
}
