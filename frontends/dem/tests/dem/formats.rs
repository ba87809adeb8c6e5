//! Shots in Stim's formats.

use std::io::BufReader;

use planartn_dem::{Error, ShotFormat, ShotReader, ShotWriter};
use proptest::prelude::*;

use crate::support::{data, seeded};

const FORMATS: [&str; 6] = ["01", "b8", "dets", "hits", "r8", "ptb64"];

/// The bytes arrive three at a time, as from a slow pipe.
fn read(bytes: &[u8], format: &str, [detectors, observables]: [usize; 2]) -> Result<Vec<Vec<bool>>, Error> {
    let mut reader =
        ShotReader::new(BufReader::with_capacity(3, bytes), format.parse()?, detectors, observables);
    std::iter::from_fn(|| reader.read().map(|shot| shot.map(<[bool]>::to_vec)).transpose()).collect()
}

fn write(shots: &[Vec<bool>], format: &str, [detectors, observables]: [usize; 2]) -> Result<Vec<u8>, Error> {
    let mut writer = ShotWriter::new(Vec::new(), format.parse()?, detectors, observables);
    shots.iter().try_for_each(|shot| writer.write(shot))?;
    writer.finish()
}

#[test]
fn stims_files_are_read_and_written_byte_for_byte() {
    let shot = |shot: usize| {
        (0..262)
            .map(|bit| !shot.is_multiple_of(5) && (bit + 3 * shot).is_multiple_of(shot * shot + 1))
            .collect()
    };
    let shots: Vec<Vec<bool>> = (0..64).map(shot).collect();
    for format in FORMATS {
        let bytes = data(&format!("pattern.{format}"));
        assert_eq!(read(&bytes, format, [260, 2]).unwrap(), shots, "{format}");
        assert_eq!(write(&shots, format, [260, 2]).unwrap(), bytes, "{format}");
    }
}

#[test]
fn text_as_people_save_it() {
    let shots = [[true, false, true], [false; 3], [false, true, false]];
    for (format, text) in [
        ("01", "\u{feff}101\r\n000\r010"),
        ("01", " 1 0 1\t\n0,0,0\n0;1;0\n \n\n"),
        ("hits", "\u{feff}0, 2\r\n\r\n1"),
        ("hits", "2,1,0,1\r \r1 \r"),
        ("dets", "shot L0  D0 D0\r\n\r\n SHOT\nshot d1 \n\n"),
    ] {
        assert_eq!(read(text.as_bytes(), format, [2, 1]).unwrap(), shots, "{text:?}");
    }
    assert_eq!(read(b"\n\n", "01", [0, 0]).unwrap().len(), 2);
}

#[test]
fn refusals_name_the_shot_and_the_cause() {
    let endless = vec![b'0'; 2 << 20];
    let cases: [(&str, &[u8]); 15] = [
        ("01", b"0000000000\n000"),
        ("01", b"00x0000000\n"),
        ("01", b"0000000000\n\n0000000000\n"),
        ("01", &endless),
        ("hits", b"\n10\n"),
        ("hits", b"1,,2\n"),
        ("hits", b"99999999999999999999999\n"),
        ("dets", b"D0\n"),
        ("dets", b"shot\n\nshot L1\n"),
        ("dets", b"shot M0\n"),
        ("b8", &[0, 0, 0]),
        ("b8", &[0, 4]),
        ("r8", &[10, 3]),
        ("r8", &[4, 6]),
        ("ptb64", &[0; 81]),
    ];
    let mut errors: Vec<_> = cases.map(|(format, bytes)| read(bytes, format, [9, 1]).unwrap_err()).into();
    errors.push(read(&[0], "b8", [0, 0]).unwrap_err());
    errors.push(write(&[vec![true]], "ptb64", [0, 1]).unwrap_err());
    errors.push("b16".parse::<ShotFormat>().unwrap_err());
    insta::assert_snapshot!(errors.iter().map(Error::to_string).collect::<Vec<_>>().join("\n"));
}

proptest! {
    #![proptest_config(seeded(150))]

    #[test]
    fn what_is_written_is_read(
        detectors in prop_oneof![1..20usize, 250..258usize, 508..512usize],
        observables in 0..3usize,
        ones in prop::collection::vec((0..64usize, any::<prop::sample::Index>()), 0..200),
    ) {
        let sizes = [detectors, observables];
        let mut shots = vec![vec![false; sizes[0] + sizes[1]]; 64];
        ones.iter().for_each(|(shot, bit)| *bit.get_mut(&mut shots[*shot]) = true);
        for format in FORMATS {
            let bytes = write(&shots, format, sizes)?;
            prop_assert_eq!(&read(&bytes, format, sizes)?, &shots);
            if !format.parse::<ShotFormat>()?.is_text() {
                prop_assert!(read(&bytes[..bytes.len() - 1], format, sizes).ok().is_none_or(|cut| cut == shots[..63]));
            }
        }
    }

    #[test]
    fn any_bytes_are_shots_of_the_right_length_or_a_bad_shot(
        bytes in prop_oneof![prop::collection::vec(any::<u8>(), 0..30), "(shot|[ DLé]|[01239,\r\n]){0,30}".prop_map(String::into_bytes)],
        sizes in [0..10usize, 0..3usize],
    ) {
        for format in FORMATS {
            match read(&bytes, format, sizes) {
                Ok(shots) => prop_assert!(shots.iter().all(|shot| shot.len() == sizes[0] + sizes[1])),
                Err(error) => prop_assert!(matches!(error, Error::BadShot { .. }), "{}", error),
            }
        }
    }
}
