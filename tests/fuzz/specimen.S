// The seed of the elf target: a tiny program with symbols, an unwind table and Go's table.
        .text
        .type _Z3sumPKll, @function
_Z3sumPKll:
        .cfi_startproc
        xor %eax, %eax
1:      add (%rdi,%rsi,8), %rax
        vmovdqu 32(%rdi), %ymm0
        add $8, %rdi
        lock incl 4(%rdx)
        mov %rax, -8(%rdi)
        dec %rsi
        jnz 1b
        call update
        ret
        .cfi_endproc
        .size _Z3sumPKll, . - _Z3sumPKll

update:
        push %rbx
        movzbl (%rdi), %ebx
        lea 16(%rdi), %rdi
        rep movsb
        jmp *(%rax,%rbx,8)
        pop %rbx
        ret
end:

        .section .gopclntab, "a"
table:  .long 0xfffffff1, 0
        .quad 1, 0, _Z3sumPKll, names - table, 0, 0, 0, rows - table
rows:   .long update - _Z3sumPKll, details - rows, end - _Z3sumPKll
details:
        .long update - _Z3sumPKll, 0
names:  .asciz "main.update"
