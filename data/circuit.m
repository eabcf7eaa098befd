function mpc = circuit
% The seven-line circuit of section 1.2 of A. Faghih, "On Control and Optimization of Cascading
% Phenomena in a Class of Dynamic Networks", PhD thesis, MIT, 2015. This file: MIT licence.
%
% Resistances and limits are those of its Table 1.1, in that order. The wiring and the loads were
% inferred from the currents in Tables 1.1 and 1.2. Read amperes for MW and ohms for reactance.
% Buses 1 to 5 are the nodes S, A, B, C and D.
mpc.version = '2';
mpc.baseMVA = 1;

%	bus_i	type	Pd	Qd	Gs	Bs	area	Vm	Va	baseKV	zone	Vmax	Vmin
mpc.bus = [
	1	3	0	0	0	0	1	1	0	1	1	1.1	0.9;
	2	1	1	0	0	0	1	1	0	1	1	1.1	0.9;
	3	1	1	0	0	0	1	1	0	1	1	1.1	0.9;
	4	1	0	0	0	0	1	1	0	1	1	1.1	0.9;
	5	1	2	0	0	0	1	1	0	1	1	1.1	0.9;
];

%	bus	Pg	Qg	Qmax	Qmin	Vg	mBase	status	Pmax	Pmin
mpc.gen = [
	1	4	0	0	0	1	1	1	4.3	0;
];

%	fbus	tbus	r	x	b	rateA	rateB	rateC	ratio	angle	status	angmin	angmax
mpc.branch = [
	1	3	0	4	0	2.1	0	0	0	0	1	-360	360;
	1	2	0	0.5	0	3.8	0	0	0	0	1	-360	360;
	4	3	0	1	0	2.1	0	0	0	0	1	-360	360;
	2	5	0	2	0	4.1	0	0	0	0	1	-360	360;
	4	5	0	1.5	0	1.5	0	0	0	0	1	-360	360;
	3	5	0	2.5	0	2	0	0	0	0	1	-360	360;
	1	4	0	5	0	1	0	0	0	0	1	-360	360;
];
