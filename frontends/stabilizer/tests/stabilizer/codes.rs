//! The codes themselves, and their text.

use planartn_stabilizer::{Code, CodeFamily, Decoder, StabilizerCode};
use planartn_surface_code::{Deformation, Method, NoiseModel, Pauli};

use crate::support::{anticommute, built_in, from_stabilizers, logicals, parsed, uniform};

#[test]
fn logical_operators_commute_with_the_checks_and_pair_off() {
    let twisted = CodeFamily::Toric.build("3x4".parse().unwrap(), Deformation::Xzzx).unwrap();
    let codes = [
        (built_in("color", "11"), [91, 90, 1]),
        (built_in("toric", "5"), [50, 50, 2]),
        (twisted, [24, 24, 2]),
        (from_stabilizers(&built_in("planar", "9")), [145, 144, 1]),
        (parsed("XXXXXXXX ZZZZZZZZ IXIXYZYZ IXZYIXZY IYXZXZIY"), [8, 5, 3]),
        (parsed("XX ZZ YY"), [2, 3, 0]),
    ];
    for (code, sizes) in codes {
        assert_eq!([code.qubit_count(), code.check_count(), code.logical_qubit_count()], sizes);
        let logicals = logicals(&code);
        for (first, own) in logicals.iter().enumerate() {
            assert!(code.stabilizers().all(|stabilizer| !anticommute(&stabilizer, own)));
            assert!(
                logicals
                    .iter()
                    .enumerate()
                    .all(|(second, other)| anticommute(own, other) == (first ^ 1 == second))
            );
        }
    }
}

/// The least weight of a logical operator that is made of X.
fn x_distance(code: &Code) -> u32 {
    let qubits = code.qubit_count();
    let mask =
        |operator: &[Pauli]| (0..qubits).filter(|&at| operator[at] == Pauli::Z).map(|at| 1u32 << at).sum();
    let checks: Vec<u32> = code.stabilizers().map(|stabilizer| mask(&stabilizer)).collect();
    let logicals: Vec<u32> = logicals(code).iter().map(|logical| mask(logical)).collect();
    let meets = |error: u32, operators: &[u32]| {
        operators.iter().any(|operator| (operator & error).count_ones() % 2 == 1)
    };
    (0..1 << qubits)
        .filter(|&error| !meets(error, &checks) && meets(error, &logicals))
        .map(u32::count_ones)
        .min()
        .unwrap()
}

#[test]
fn the_built_in_codes_have_their_distance_and_the_order_that_is_drawn() {
    assert_eq!([x_distance(&built_in("colour", "5")), x_distance(&built_in("toric", "3"))], [5, 3]);
    let first =
        |code: Code| code.stabilizers().take(3).map(|stabilizer| stabilizer.to_string()).collect::<Vec<_>>();
    assert_eq!(first(built_in("colour", "3")), ["XXXXIII", "ZZZZIII", "IXXIXXI"]);
    assert_eq!(first(built_in("toric", "2")), ["ZZZIIIZI", "ZZIZIIIZ", "XIXXXIII"]);
}

#[test]
fn text_may_be_written_in_many_ways() {
    for text in
        ["+XZ_\r\n-ZXY", "\u{feff}# A code\n\nx,z,i\r\"Z\";X;\tY # the last\n\n", "sep=;\n− X Z I\n+ Z X Y,"]
    {
        assert_eq!(text.parse::<StabilizerCode>().unwrap().to_string(), "XZI\nZXY\n");
    }
}

#[test]
fn refusals_name_the_place_and_the_cause() {
    let (wide, tall, loose) = ("Z".repeat(10_001), "Z\n".repeat(20_001), "Z".repeat(1002));
    for (text, cause) in [
        ("ZZI\n\nIZZ\nXII\n", "lines 1 and 4 do not commute: ZZI and XII"),
        ("# a\nZZI\nZZ", "line 3: it has 2 qubits, but line 2 has 3"),
        ("ZZ\nZ1", "line 2: character 2 is '1'"),
        ("ZZ\nZ-Z", "line 2: character 2 is '-'"),
        ("+iZZ", "line 1: its phase is imaginary"),
        ("ZZ\n-", "line 2: it has a sign, but no Pauli"),
        ("\n# nothing", "no stabilizer"),
        (&wide, "line 1: it has over 10000 qubits"),
        (&tall, "line 20001: a code may have at most 20000 stabilizers"),
        (&loose, "1001 logical qubits"),
    ] {
        let refusal = text.parse::<StabilizerCode>().unwrap_err().to_string();
        assert!(refusal.contains(cause), "{refusal}");
    }
    for (family, distance, cause) in [
        (CodeFamily::Colour, "4", "odd"),
        (CodeFamily::Toric, "1x5", "at least 2"),
        (CodeFamily::Toric, "71", "10082 qubits"),
    ] {
        let refusal = family.build(distance.parse().unwrap(), Deformation::None).unwrap_err().to_string();
        assert!(refusal.contains(cause), "{refusal}");
    }
    let code = parsed("ZZ");
    let noise = uniform(&code, NoiseModel::BitFlip.rates(0.1).unwrap());
    assert!(Decoder::new(&code, &noise, Method::Mps).unwrap_err().to_string().contains("use auto or sparse"));
    let decodings = Decoder::new(&code, &noise, Method::Auto)
        .unwrap()
        .decode_batch(&["11".parse().unwrap(), "1".parse().unwrap()]);
    assert!(decodings[0].as_ref().unwrap_err().to_string().contains("length 2") && decodings[1].is_ok());
}
