//! "The network's inputs".

use super::arithmetic::{limit, log, max, min, one_if, round, soften};
use super::windows::Source::{A, D, E, M, X};
use super::windows::{HERE, N, NE, NW, ROLES, W, mask};
use super::{Forecast, Scan};

impl Scan {
    pub fn spikes(&self, Forecast { windows, .. }: &Forecast) -> [i64; 3] {
        let carried = match self.role {
            0 => windows.at(X, W) + windows.at(X, N) - windows.at(X, NW),
            1 | 2 => windows.at(D, W) + windows.at(A, HERE),
            _ => windows.at(M, HERE),
        };
        [
            windows.at(X, W),
            windows.at(X, N),
            self.levels.bound(carried),
        ]
        .map(round)
    }

    pub fn inputs(&self, forecast: &Forecast, spikes: [i64; 3]) -> Vec<f32> {
        let &Forecast {
            x,
            y,
            ref windows,
            wide,
            near,
            prediction,
            scale,
            ..
        } = forecast;
        let role = &ROLES[self.role];
        let unit = 1.0 / scale;
        let taps = windows.network_taps(role.network, prediction);
        let mut inputs: Vec<f32> = taps.into_iter().map(|tap| soften(tap * unit)).collect();

        inputs.resize(108 - 2 * role.sizes.len(), 0.0);
        for &source in role.sizes {
            let origin = if source == D && windows.inter {
                0.0
            } else {
                windows.origin(source, prediction, false)
            };
            let masks = if matches!(source, X | E | D) {
                &mask::PAST_SIZES
            } else {
                &mask::WHOLE_SIZES
            };
            for mask in masks {
                inputs.push(log(windows.size(source, origin, mask) + 1.0 / 32.0, scale) * 0.5);
            }
        }

        let nearness = |end: i64| max(2.0 - (prediction - end as f32).abs() * unit * 0.5, 0.0);
        let equal = |source, a, b| windows.at(source, a) == windows.at(source, b);
        let (w, h) = (self.sources[X].width, self.sources[X].height);
        inputs.extend([
            log(min(scale, 32.0), 1.0) * 0.5,
            prediction * (2.0 / self.levels.white as f32) - 1.0,
            (prediction - round(prediction) as f32) * min(unit, 2.0),
            soften((wide - near) * unit * 4.0),
            limit((spikes[2] as f32 - prediction) * unit, 2.0),
            nearness(self.levels.low),
            nearness(self.levels.high),
            one_if(equal(X, W, NW)),
            one_if(equal(X, N, NW)),
            one_if(equal(D, W, N) && equal(D, N, NE)),
            (x & 1) as f32 - 0.5,
            (y & 1) as f32 - 0.5,
            one_if(x % 8 == 0),
            one_if(y % 8 == 0),
            (2 * x) as f32 / w as f32 - 1.0,
            (2 * y) as f32 / h as f32 - 1.0,
            one_if(x == 0 || x == w - 1),
            one_if(y == 0),
            one_if(self.chroma),
            1.0,
        ]);
        inputs
    }
}
