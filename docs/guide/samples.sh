#!/bin/sh
# Writes the guide's sample files into the current folder. It needs only meshbool and awk.
set -eu
solid() { meshbool eval -q -e "$1" -o "$2"; }

# A figure as a scanner might give it: of the wrong size, off centre, and open underneath.
solid 'translate([3, 2, 1]) {
    scale([1, 0.9, 1.15]) sphere(1, $fn = 48);
    translate([0, 0, 1.35]) sphere(0.68, $fn = 40);
    translate([0, -0.55, 1.3]) rotate([100, 0, 0]) cylinder(h = 0.5, r1 = 0.2, r2 = 0.03, $fn = 20);
    translate([0.25, -0.56, 1.55]) sphere(0.1, $fn = 16);
    translate([-0.25, -0.56, 1.55]) sphere(0.1, $fn = 16);
    translate([0.95, 0, 0.15]) rotate([0, -20, 0]) scale([0.25, 0.45, 0.75]) sphere(1, $fn = 24);
    translate([-0.95, 0, 0.15]) rotate([0, 20, 0]) scale([0.25, 0.45, 0.75]) sphere(1, $fn = 24);
}' whole.obj
solid 'translate([0, 0, -1]) cube([6, 6, 1.15]);' floor.obj
meshbool trim -q whole.obj floor.obj -o figure.obj

# A chess pawn, lying along x.
solid 'rotate([0, 90, 0]) {
    rotate_extrude($fn = 48) polygon([[0, 0], [11, 0], [11, 3], [7, 7], [3.5, 22], [7, 24], [3, 26], [0, 26]]);
    translate([0, 0, 31]) sphere(6.5, $fn = 32);
}' pawn.stl

# Two walls for a game, in metres with Y up. They are textured, and have no underside.
solid "$(awk 'BEGIN {
    print "color(\"wheat\") cube([400, 400, 1], center = true); color(\"peru\") {"
    for (row = -10; row < 10; row++) for (x = -200 + 20 * (row % 2); x < 200; x += 40)
        print "translate([" x + 1 ", " 20 * row + 1 ", 0]) cube([38, 18, 0.6]);"
    print "}" }')" bricks.obj
meshbool preview -q bricks.obj --view top --eye 0,0,139 --size 256x256 --crease 180 -o bricks.png
mkdir -p assets
printf 'newmtl bricks\nKd 1 1 1\nmap_Kd bricks.png\n' > wall.mtl
for size in narrow:1.5 wide:2.5; do
    awk -v w="${size#*:}" 'BEGIN {
        print "mtllib wall.mtl\no wall\nusemtl bricks"
        for (i = 0; i < 8; i++) {
            x = i % 2 ? w : -w; y = int(i / 2) % 2 * 2.5; z = i < 4 ? -0.15 : 0.15
            print "v", x, y, z "\nvt", x + z, y + z
        }
        faces = split("5 6 8 7,2 1 3 4,6 2 4 8,1 5 7 3,7 8 4 3", face, ",")
        for (i = 1; i <= faces; i++) { gsub(/[1-8]/, "&/&", face[i]); print "f", face[i] }
    }' > wall.obj
    meshbool convert -q wall.obj -o "assets/${size%:*}.glb"
done

# An assembly whose wheel is too large for its frame.
mkdir -p parts
solid 'difference() {
    translate([-20, -12, 0]) cube([40, 24, 24]);
    translate([-21, -7, 4]) cube([42, 14, 21]);
    translate([0, 0, 17]) rotate([90, 0, 0]) cylinder(h = 30, r = 3, center = true, $fn = 32);
}' parts/frame.stl
solid 'translate([0, 0, 17]) rotate([90, 0, 0]) cylinder(h = 32, r = 3, center = true, $fn = 32);' parts/axle.stl
wheel() {
    solid "translate([0, 0, 17]) rotate([90, 0, 0]) difference() {
        cylinder(h = 12, r = $1, center = true, \$fn = 64); cylinder(h = 14, r = 3.3, center = true, \$fn = 32);
    }" "$2"
}
wheel 14 parts/wheel.stl
wheel 12 smaller-wheel.stl
# The same with the smaller wheel, as the objects of one file.
for part in frame:parts/frame.stl axle:parts/axle.stl wheel:smaller-wheel.stl; do
    echo "o ${part%:*}"
    meshbool convert -q "${part#*:}" --format obj | awk '/^v/ { n++; print } /^f/ { print "f", $2 - n - 1, $3 - n - 1, $4 - n - 1 }'
done | meshbool convert -q - -o assembly.3mf

# A survey of 100 by 100 metres of hillside, in map coordinates.
awk 'BEGIN {
    for (j = 0; j <= 40; j++) for (i = 0; i <= 40; i++)
        printf "v %.3f %.3f %.3f\n", 412300 + 2.5 * i, 5412300 + 2.5 * j, 292 + 0.4 * j + 1.5 * sin(i / 5) * cos(j / 7)
    for (j = 0; j < 40; j++) for (i = 1; i <= 40; i++) {
        a = 41 * j + i
        print "f", a, a + 1, a + 42 "\nf", a, a + 42, a + 41
    }
}' > terrain.obj

rm whole.obj floor.obj bricks.obj bricks.mtl bricks.png wall.obj wall.mtl
