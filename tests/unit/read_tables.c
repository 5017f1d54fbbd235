// Tables: separators, quotes, numbers, encodings and bad rows.
#include "tests/unit/reading.h"
#include "tests/unit/unit.h"

#define TEXTS "one:string two:string"
#define FLOATS "id:node x:float"

COLLECTIVE_TEST(read_tables, separators) {
    CHECK_CASES(
        {EDGES, "1 2\n2 3\n", "1|2;2|3;"}, {EDGES, "a\tb\r\nb\tc\r\n", "a|b;b|c;"},
        {EDGES, "a,b\rb,c\rc,d", "a|b;b|c;c|d;"}, {EDGES, "1;2\r\r\n2;3\n\n   \n;\n", "1|2;2|3;"},
        {EDGES, " a | b \nb|c\n", "a|b;b|c;"}, {EDGES, "   1    2  \n\t2 \t3\n", "1|2;2|3;"},
        {EDGES, "1, 2\n2, 3\n", "1|2;2|3;"}, {EDGES, "1,\t2\n2,\t3\n", "1|2;2|3;"},
        {EDGES, "1\t2\n2\t3\n3 4\n", "1|2;2|3;3|4;"}, {EDGES, "1,2,\n2,3,\n", "1|2;2|3;"},
        {EDGES, "New York,San Jose\nSan Jose,Rome\n", "New York|San Jose;San Jose|Rome;"},
        {EDGES, "Li, Wei\tNg, Al\nNg, Al\tX, Y\n", "Li, Wei|Ng, Al;Ng, Al|X, Y;"},
        {EDGES, "source,target\na|b,c|d\nc|d,e|f\n", "a|b|c|d;c|d|e|f;"},
        {EDGES, "a/x,y b\nb c\nc d\n", "a/x,y|b;b|c;c|d;"},
        {EDGES, "x \"Li, Wei\"\n\"Li, Wei\" y\n", "Li, Wei|y;x|Li, Wei;"},
        {WEIGHTED, "weight dst src\n1,5 a b\n", "b|a|1.5;"}, {EDGES, "sep=:\n1:2\n", "1|2;"},
        {EDGES, "1:2\n", "1|2;", NULL, "delimiter=:"},
        {EDGES, "a;x,b\nx,b;c\n", "a|x,b;x,b|c;", "\",\" fits as well"},
        {WEIGHTED, "1 2\t5\n2 3\t6\n", "1|2|5.0;2|3|6.0;"},
        {WEIGHTED, "1 2 {}\n2 3 {'a': 1, 'weight': 2.5}\n", "1|2|1.0;2|3|2.5;"},
        {WEIGHTED, "1 2 {'a': 1, 'weight': 4}\n", "1|2|4.0;"},
        {"a:string b:string c:string", "a\t\tc\n", "a||c;"},
        {"id:node", "New York\nSan Jose\nRome\n", "New York;Rome;San Jose;",
         "took this row as data"},
        {"id:node", "name\nLi, Wei\nNg, Al\n", "Li, Wei;Ng, Al;", "took \"name\" as id"},
        {"id:node", "1 0\n2 1\n", "1;2;", "took column 1 as id"},
        {"line:string n:row", "# a,b\n\n \"x \r\n", " \"x |3;# a,b|1;|2;"});
}

COLLECTIVE_TEST(read_tables, quotes) {
    CHECK_CASES(
        {TEXTS, "\"a,b\",\"say \"\"hi\"\" [x\"\n", "a,b|say \"hi\" [x;"},
        {TEXTS, "\"a;b\",\"c;d\"\n\"c;d\",\"e;f\"\n", "a;b|c;d;c;d|e;f;"},
        {TEXTS, "a,\"b\n\n#c,d\r\ne,f\"\ng,a\n", "a|b\\n\\n#c,d\\r\\ne,f;g|a;"},
        {TEXTS, " \"a \" , \" b\" \n\"\",\"\"\n", "a | b;|;", "took this row as data"},
        {EDGES, "\"New York\" \"Rome\"\nRome \"\"\n", "New York|Rome;Rome|;"},
        {EDGES, "\"Weird Al\" Y\t5\" disk\n", "\"Weird Al\" Y|5\" disk;"},
        {EDGES, "\"1\",\"2\"\n\"007\",\"1\"\n", "007|1;1|2;"},
        {EDGES, "# it's \"open\n1 2\n", "1|2;"},
        {EDGES, "a,b\nb,\"c\nc,d\n", NULL, "in.txt:2:3: error: this quote is never closed"},
        {EDGES, "a,b\nb,\"c\nc,\"d\"\n", NULL, "in.txt:2:3: error: this quote is never closed"},
        {EDGES, "a,b\nb,\"c\nc,d\n", "a|b;c|d;", "skipped 1 bad row", "bad_rows=skip"});
}

COLLECTIVE_TEST(read_tables, comments) {
    CHECK_CASES(
        {EDGES, "# a\n%b\n1 2\n  # c\n#x y\n2 3 # d\n", "1|2;2|3;"},
        {WEIGHTED, "1 2 # d e\n2 3 4 # f\n", "1|2|1.0;2|3|4.0;"},
        {EDGES, "# tags\n#x,#y\na,#x\n#y,a\n", "#x|#y;#y|a;a|#x;"},
        {EDGES, "a,b\n#tag,b\n", "a|b;", "in.txt:2: warning: this line is skipped as a comment"},
        {EDGES, "a,b\n#tag,b\n", "#tag|b;a|b;", NULL, "comments=no"},
        {EDGES, "a,b\n#tag,b\n", "a|b;", NULL, "comments=yes"},
        {EDGES, "# Nodes: 3 Edges: 7\n1 2\n", "1|2;", "declares 7 edges, but it holds 1"});
}

COLLECTIVE_TEST(read_tables, ids_stay_as_spelt) {
    CHECK_CASES(
        {EDGES, "NA,007\n007,7\n1e3,1000\n+1,-0\n0,00\n", "+1|-0;007|7;0|00;1e3|1000;NA|007;"},
        {EDGES, "1 2\n01 2\n1 02\n0 0\n1.0 1\n", "01|2;0|0;1.0|1;1|02;1|2;"},
        {EDGES, "12345678 123456789\n2147483647 2147483648\n-5 9223372036854775808\n",
         "-5|9223372036854775808;12345678|123456789;2147483647|2147483648;"},
        {"src:spelt dst:spelt", "1 007\n", "1|007;"},
        {EDGES, "Zoë,见边\n见边,Зоде\n", "Zoë|见边;见边|Зоде;"});
}

COLLECTIVE_TEST(read_tables, numbers) {
    CHECK_CASES({FLOATS,
                 "1 0.30000000000000004\n2 -1.5E+3\n3 +.5\n4 -0.0\n5 Infinity\n6 1e2\n7 2.\n",
                 "1|0.30000000000000004;2|-1500.0;3|0.5;4|0.0;5|inf;6|100.0;7|2.0;"},
                {FLOATS, "1 0.1\n2 123456789.123456\n3 9007199254740993\n4 007\n",
                 "1|0.1;2|123456789.123456;3|9007199254740992.0;4|7.0;"},
                {FLOATS, "1;0,5\n2;1.234,5\n3;2.000\n4;1,250\n5;−1 234,5\n6;1,5e3\n",
                 "1|0.5;2|1234.5;3|2000.0;4|1.25;5|-1234.5;6|1500.0;"},
                {FLOATS, "1,\"1,234.5\"\n2,\"2,000\"\n3,1.250\n", "1|1234.5;2|2000.0;3|1.25;"},
                {WEIGHTED, "1 2 0,5\n2 3 1,5\n", "1|2|0.5;2|3|1.5;"},
                {WEIGHTED, "a b 0,5\nb c 1,5\n", "a|b|0.5;b|c|1.5;"},
                {FLOATS, "1;1,250\n", "1|1.25;", "read as decimal marks"},
                {FLOATS, "1;1.250\n", "1|1.25;", "edge.decimal=comma makes them thousands"},
                {FLOATS, "1\t1.250\n2\t680\n", "1|1.25;2|680.0;", "makes them thousands"},
                {FLOATS, "1\t1.250\n2\t6.125\n", "1|1.25;2|6.125;"},
                {FLOATS, "1;1.250\n2;0.5\n", "1|1.25;2|0.5;"},
                {FLOATS, "1\t1,250\n", NULL, "edge.decimal=comma"},
                {FLOATS, "1\t1,250\n", "1|1250.0;", NULL, "decimal=point"},
                {FLOATS, "1\t1.250\n", "1|1250.0;", NULL, "decimal=comma"},
                {FLOATS, "1\t2\n2\t1,2,3\n", NULL, "\"1,2,3\" is not a number"},
                {FLOATS, "1 2\n2 nan\n", NULL, "in.txt:2:3: error: \"nan\" is not a number"},
                {FLOATS, "1 1e999\n", NULL, "out of range"},
                {"n:int", "9007199254740993\n-9223372036854775808\n12.0\n1.5e3\n",
                 "-9223372036854775808;12;1500;9007199254740993;"},
                {"n:int", "1\n9223372036854775808\n", NULL,
                 "in.txt:2:1: error: \"9223372036854775808\" is out"},
                {"n:int", "1\n1.0000000000000000001\n", NULL, "not a whole number"});
}

COLLECTIVE_TEST(read_tables, defaults_and_row_numbers) {
    CHECK_CASES({WEIGHTED, "1,2\n2,3,4\n3,4,\n4,5,\"\"\n", "1|2|1.0;2|3|4.0;3|4|1.0;4|5|1.0;"},
                {"n:row " EDGES " tag:string=x", "1,2\n\n# c\n1,2,y\n1,2,\"\"\n",
                 "1|1|2|x;2|1|2|y;3|1|2|;"},
                {EDGES " via:node=z k:int=7", "1 2\n", "1|2|z|7;"},
                {EDGES, "1 2\n2 3 0.5\n", "1|2;2|3;", "took column 1"});
}

COLLECTIVE_TEST(read_tables, encodings) {
    CHECK_CASES(
        {EDGES,
         "\xef\xbb\xbf"
         "1 2\n",
         "1|2;"},
        {EDGES, "Zo\xeb,\x80\n", "Zoë|€;", "read as Windows-1252"},
        {EDGES, "Zoë,é\nZo\xeb,x\n", "Zoë|x;Zoë|é;", "in.txt:2: warning: a cell is not UTF-8"},
        {EDGES, "\xc7\xee,x\n", "Зо|x;", NULL, "encoding=cp1251"},
        {EDGES, "x,y\nZo\xeb,x\n", NULL, "in.txt:2:1: error: \"Zo\\xeb\" is not valid UTF-8",
         "encoding=utf-8"},
        {EDGES, "x,y\nx,\x81\n", NULL, "line 2 is not valid Windows-1252"});
}

COLLECTIVE_TEST(read_tables, bad_rows) {
    CHECK_CASES(
        {EDGES, "1 2\n2 3\n4\n5\n", NULL, "in.txt:3:1: error: expected 2 cells but found 1"},
        {EDGES, "4\n1 2\n2 3\n", NULL, "in.txt:1:1: error: expected 2 cells but found 1"},
        {EDGES, "a,b\nb,c\nc\n", NULL, "in.txt:3:1: error: expected 2 cells but found 1"},
        {EDGES, "src,dst\nLi, Wei,b\nb,c\n", NULL,
         "in.txt:2:1: error: expected 2 cells but found 3"},
        {EDGES, "1 2\n2 3\n3 4 5\n", NULL, "edge.format=adjacency"},
        {EDGES, "1 2 3\n2 3 4\n3 4\n", "1|2;2|3;3|4;", "in.txt:3: warning: this row has 2 cells"},
        {EDGES, "1,2\n3,\n", NULL, "in.txt:2:3: error: the cell for \"dst\" is empty"},
        {EDGES " weight:float", "1 2\n", NULL, "expected 3 cells but found 2"},
        {EDGES, "node\n1\n2\n", NULL, "expected 2 columns"},
        {WEIGHTED, "a,\"b\nc\",x\n", NULL, "in.txt:2:4: error: \"x\" is not a number"},
        {WEIGHTED, "1 2 3\n2 3 \x1b[2J\n", NULL, "\"\\u001b[2J\" is not a number"},
        {WEIGHTED " n:row", "1 2 3\n2\n3 4 x\n4 5 6\n5\n6\n7\n", "1|2|3.0|1;4|5|6.0|2;",
         "skipped 5 bad rows", "bad_rows=skip"},
        {EDGES, "", "", "warning: the file is empty"},
        {"line:string", "", "", "warning: the file is empty"},
        {EDGES, "# nothing\n\n", "", "warning: the file is empty"},
        {EDGES, "source,target\n", "", "warning: the file is empty"},
        {EDGES, "\x01\x02\xff\xfe\x03\n\x04", NULL, "binary data"},
        {EDGES, "\xd0\xcf\x11\xe0\xa1\xb1", NULL, "workbook"},
        {EDGES, "<!DOCTYPE html>\n<html lang=en>\n", NULL, "a web page"},
        {EDGES, "*Vertices 2\n1 \"a\"\n", NULL, "Pajek"});
}

TEST(read_tables, wrong_options_are_usage_errors) {
    static const char *const wrong[][2] = {{"heder=no", "did you mean \"edge.header\"?"},
                                           {"header=maybe", "give yes or no"},
                                           {"delimiter=::", "one character"},
                                           {"skip=-1", "a number of lines"},
                                           {"encoding=klingon", "iconv"},
                                           {"format=gml", "table, mtx"},
                                           {"columns=0,1", "positions from 1"},
                                           {"columns=1", "no column for \"dst\""},
                                           {"columns=1,2,3", "names 3 columns"}};
    const char *path = reading_file(heap, team, reading_folder(heap, team), "a", text_of("1 2\n"));
    for (int i = 0; i < COUNT_OF(wrong); i++) {
        Outcome outcome = reading_run(heap, team, EDGES, wrong[i][0], (Names){&path, 1, 1});
        CU_ASSERT_EQUAL(outcome.status, STATUS_USAGE);
        CU_ASSERT_PTR_NOT_NULL(strstr(outcome.message, wrong[i][1]));
    }
}
