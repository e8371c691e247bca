// Adds to pages drawn at random.

#[inline(never)]
fn scatter(memory: &mut [u64]) -> u64 {
    let (mut seed, mut sum) = (1u64, 0u64);
    for _ in 0..40_000_000 {
        seed = seed.wrapping_mul(6364136223846793005).wrapping_add(1);
        let place = &mut memory[(seed >> 41) as usize];
        *place = place.wrapping_add(seed);
        sum = sum.wrapping_add(*place);
    }
    sum
}

fn main() {
    println!("{}", scatter(&mut vec![0; 1 << 23]));
}
