//! The training loop: make exercises, gather their examples, and take steps on random ones.

use fastrand::Rng;
use rcv_tile::network::NetworkState;
use rcv_tile::network::{Role, Surface, weights};
use rcv_tile::{Plane, Rect, Reset, TilePlane, TileShape};

use super::augment::{Exercise, Material};
use super::student::Student;

/// Stills made in a round, beside one clip.
const STILLS_PER_ROUND: usize = 2;

/// Steps in a round for each role. The first plane of inter frames holds most of a video's bits.
const STEPS_PER_ROUND: [usize; 6] = [19, 17, 17, 32, 10, 10];

/// The highest learning rate. It rises to this over the first round, then falls to zero.
const PEAK_RATE: f32 = 0.022;

/// Trains every network for `rounds` rounds and returns the weight file. `report` hears each
/// round's number and its bits a sample for each role.
pub fn train(
    material: &Material,
    rounds: usize,
    seed: u64,
    mut report: impl FnMut(usize, [f64; 6]),
) -> Vec<u8> {
    let mut random = Rng::with_seed(seed);
    let mut students = Role::ALL.map(|_| Student::new(&mut random));
    // Exercises come ahead of the steps, so that the first steps already see a variety.
    let lead = rounds.div_ceil(3).min(40);
    for round in 0..lead + rounds {
        if round < rounds {
            gather(&material.clip(&mut random), &mut students);
            for _ in 0..STILLS_PER_ROUND {
                gather(&material.still(&mut random), &mut students);
            }
        }
        let Some(round) = round.checked_sub(lead) else {
            continue;
        };
        // Each student draws its own random numbers, so the threads' timing changes nothing.
        let mut bits = [0.0; 6];
        std::thread::scope(|scope| {
            for ((student, steps), bits) in students.iter_mut().zip(STEPS_PER_ROUND).zip(&mut bits)
            {
                scope.spawn(move || {
                    for step in 0..steps {
                        let done = round as f32 + (step + 1) as f32 / steps as f32;
                        let rate = PEAK_RATE * done.min(1.0 - done / rounds as f32);
                        *bits += student.step(rate) / steps as f64;
                    }
                });
            }
        });
        report(round + 1, bits);
    }
    students
        .iter()
        .flat_map(|student| weights::stored(&student.weights))
        .collect()
}

/// Runs the codec's own scan over an exercise, and gives each sample to its role's student.
fn gather(Exercise { footage, depth }: &Exercise, students: &mut [Student; 6]) {
    let part = |(plane, shift): (&Surface, u32)| TilePlane {
        rect: Rect {
            x: 0,
            y: 0,
            width: plane.width,
            height: plane.height,
        },
        shift_x: shift,
        shift_y: shift,
    };
    let planes = footage.frames[0]
        .iter()
        .zip([0, footage.shift, footage.shift])
        .map(part)
        .collect();
    let shape = TileShape {
        model: rcv_tile::NEWEST_MODEL,
        channels: footage.channels,
        depth: *depth,
        planes,
        reset: Reset::Gop,
    };
    let whole = |plane: &Surface| {
        plane
            .values
            .iter()
            .map(|&value| value as u16)
            .collect::<Vec<_>>()
    };
    let samples: Vec<_> = footage
        .frames
        .iter()
        .map(|picture| picture.each_ref().map(whole))
        .collect();

    let (mut state, mut earlier) = (NetworkState::default(), None::<[Plane<u16>; 3]>);
    for samples in &samples {
        let frame = [0, 1, 2].map(|index| {
            let Rect { width, height, .. } = shape.planes[index].rect;
            Plane {
                samples: &samples[index],
                width,
                height,
            }
        });
        let reference = earlier.as_ref().map(|planes| &planes[..]);
        state.study(&shape, &frame, reference.as_slice(), &mut |role, sites| {
            sites
                .iter()
                .for_each(|site| students[role.index()].remember(site));
        });
        earlier = Some(frame);
    }
}
