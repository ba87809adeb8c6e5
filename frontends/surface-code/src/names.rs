//! Choices that are known by a name.

/// Implements `FromStr` and `Display` for an enum, from each variant's name.
macro_rules! impl_names {
    ($choice:ident, $what:literal, { $($variant:ident => $name:literal),+ $(,)? }) => {
        impl std::str::FromStr for $choice {
            type Err = $crate::Error;

            fn from_str(text: &str) -> Result<Self, Self::Err> {
                match text {
                    $($name => Ok(Self::$variant),)+
                    _ => Err($crate::Error::BadSetting(format!(
                        "the {} is {text:?}, but must be one of {}",
                        $what,
                        [$($name),+].join(", ")
                    ))),
                }
            }
        }

        impl std::fmt::Display for $choice {
            fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                formatter.pad(match self { $(Self::$variant => $name),+ })
            }
        }
    };
}

pub(crate) use impl_names;
