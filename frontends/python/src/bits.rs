//! Bits in bytes, least significant first. A Pauli operator is its X bits, and then its Z bits.

use numpy::ndarray::ArrayView1;
use planartn_decoding::{pack_byte, unpack_byte};
use planartn_surface_code::{Pauli, PauliString};

pub fn unpack<T: From<Vec<bool>>>(row: ArrayView1<'_, u8>, count: usize) -> T {
    let mut bits = row.iter().map(|&byte| unpack_byte(byte)).collect::<Vec<_>>().into_flattened();
    bits.truncate(count);
    bits.into()
}

pub fn pack(bits: &[bool], bytes: &mut Vec<u8>) {
    let gather = |bits: &[bool; 8]| pack_byte(bits.map(u8::from));
    let (whole, rest) = bits.as_chunks();
    bytes.extend(whole.iter().map(gather));
    if !rest.is_empty() {
        bytes.push(gather(&std::array::from_fn(|bit| rest.get(bit) == Some(&true))));
    }
}

pub fn unpack_paulis(row: ArrayView1<'_, u8>, qubits: usize) -> PauliString {
    let bits: Vec<bool> = unpack(row, 2 * qubits);
    let pauli = |(&x, &z): (&bool, &bool)| {
        [[Pauli::I, Pauli::Z], [Pauli::X, Pauli::Y]][usize::from(x)][usize::from(z)]
    };
    bits.iter().zip(bits.iter().skip(qubits)).map(pauli).collect()
}

pub fn pack_paulis(paulis: &[Pauli], bytes: &mut Vec<u8>) {
    let mut bits = Vec::with_capacity(2 * paulis.len());
    for own in [Pauli::X, Pauli::Z] {
        bits.extend(paulis.iter().map(|&pauli| (pauli == own) | (pauli == Pauli::Y)));
    }
    pack(&bits, bytes);
}
