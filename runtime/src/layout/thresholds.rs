//! The sizes at which the runtime changes its ways. Tests make them tiny, so that small programs cross them.

/// Defines `Thresholds`. A row is `name = usual, tiny;`.
#[macro_export]
macro_rules! thresholds {
    (#![$derive:meta] $($(#[$doc:meta])* $name:ident = $usual:expr, $tiny:expr;)*) => {
        /// No value of any of them may change a graph, or which error comes first.
        #[$derive]
        pub struct Thresholds {
            $($(#[$doc])* pub $name: usize,)*
        }

        impl Default for Thresholds {
            fn default() -> Self {
                Self { $($name: $usual,)* }
            }
        }

        impl Thresholds {
            pub const NAMES: &[&str] = &[$(stringify!($name)),*];

            /// Makes the one of that name tiny, if there is one.
            pub fn shrink(&mut self, name: &str) {
                match name {
                    $(stringify!($name) => self.$name = $tiny,)*
                    _ => {}
                }
            }
        }
    };
}

thresholds! {
    #![derive(Clone, Copy, serde::Serialize, serde::Deserialize)]
    /// For how long a loop runs alone before its pace is believed. At 0 it starts on all threads.
    trial_microseconds = 50, 0;
    /// Shards do not divide a loop of fewer instructions, which costs less than dividing it.
    divided_instructions = 256, 0;
}

impl Thresholds {
    /// Those that keep a small loop from threads and shards.
    pub const OF_LOOPS: &[&str] = &["trial_microseconds", "divided_instructions"];
}
