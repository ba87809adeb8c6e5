//! Draws errors on the distance-15 code, and counts how often two decoders fail.

use planartn_surface_code::{
    Decoder, Distance, Error, Family, Method, Noise, NoiseModel, Pauli, SurfaceCode,
};

fn main() -> Result<(), Error> {
    let code = SurfaceCode::new(Family::Planar, Distance::square(15)?);
    let noise = Noise::uniform(&code, NoiseModel::Depolarizing.rates(0.13)?);
    let errors: Vec<_> = (0..2000).map(|shot| noise.sample(1, shot)).collect();
    let syndromes = errors.iter().map(|error| code.syndrome(error)).collect::<Result<Vec<_>, _>>()?;

    for method in [Method::Auto, Method::Matching] {
        let decoder = Decoder::new(&code, &noise, method)?;
        let mut failures = 0;
        for (error, decoding) in errors.iter().zip(decoder.decode_batch(&syndromes)) {
            failures += usize::from(code.residual(error, decoding?.recovery())? != Pauli::I);
        }
        println!("{method}: {failures} failures in {} shots", errors.len());
    }
    Ok(())
}
