// Adds a = 11 to b = 6 with the ripple-carry adder of Cuccaro et al., arXiv:quant-ph/0410184.
OPENQASM 2.0;
include "qelib1.inc";

gate carry previous, addend, augend {
  cx augend, addend;
  cx augend, previous;
  ccx previous, addend, augend;
}
gate digit previous, addend, augend {
  ccx previous, addend, augend;
  cx augend, previous;
  cx previous, addend;
}

qreg a[4];
qreg b[4];
qreg low[1];
qreg high[1];
creg sum[5];

x a[0]; x a[1]; x a[3];
x b[1]; x b[2];

carry low[0], b[0], a[0];
carry a[0], b[1], a[1];
carry a[1], b[2], a[2];
carry a[2], b[3], a[3];
cx a[3], high[0];
digit a[2], b[3], a[3];
digit a[1], b[2], a[2];
digit a[0], b[1], a[1];
digit low[0], b[0], a[0];

measure b[0] -> sum[0];
measure b[1] -> sum[1];
measure b[2] -> sum[2];
measure b[3] -> sum[3];
measure high[0] -> sum[4];
