use planartn_surface_code::*;

use crate::support::*;

#[test]
fn a_syndrome_that_the_noise_cannot_produce_is_refused_alone() {
    let code = planar("3");
    let syndrome = |error: &str| code.syndrome(&error.parse().unwrap()).unwrap();
    let cases = [
        ("depolarizing", 0.0, "IIIIIIIIIIIII", "XIIIIIIIIIIII"),
        ("bitflip", 0.1, "IIIXIIIIIIIII", "IIIZIIIIIIIII"),
        ("phaseflip", 0.1, "IIIZIIIIIIIII", "IIIYIIIIIIIII"),
        ("bitflip", 1.0, "XXXXXXXXXXXXX", "IXXXXXXXXXXXX"),
    ];
    for (model, p, possible, impossible) in cases {
        for method in [Method::Auto, Method::Mps, Method::Guided, Method::Matching] {
            let decoder = Decoder::new(&code, &uniform(&code, model, p), method).unwrap();
            let results =
                decoder.decode_batch(&[syndrome(impossible), "01".parse().unwrap(), syndrome(possible)]);
            assert!(matches!(results[0], Err(Error::ImpossibleSyndrome { .. })), "{model} {method}");
            assert!(matches!(results[1], Err(Error::WrongLength { found: 2, expected: 12, .. })));
            assert_eq!(
                code.residual(&possible.parse().unwrap(), results[2].as_ref().unwrap().recovery()),
                Ok(Pauli::I)
            );
        }
    }
}

#[test]
fn bad_settings_name_the_value_and_what_would_do() {
    let code = planar("2");
    let noise = uniform(&code, "bitflip", 0.1);
    let errors = [
        "0".parse::<Distance>().err(),
        "3x".parse::<Distance>().err(),
        "biased:-1".parse::<NoiseModel>().err(),
        "biased".parse::<NoiseModel>().err(),
        "IXé".parse::<PauliString>().err(),
        NoiseModel::BitFlip.rates(f64::NAN).err(),
        Rates::new(0.5, 0.5, 0.25).err(),
        Noise::per_qubit(&code, vec![]).err(),
        Decoder::new(&planar("3"), &noise, Method::Auto).err(),
        Decoder::with_chi(&code, &noise, Method::Mps, 0).err(),
        code.syndrome(&"X".parse().unwrap()).err(),
    ];
    insta::assert_snapshot!(errors.map(|error| error.unwrap().to_string()).join("\n"));
}
