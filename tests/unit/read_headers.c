// Headers, titles and the choice of columns.
#include "tests/unit/reading.h"
#include "tests/unit/unit.h"

COLLECTIVE_TEST(read_headers, a_first_edge_is_kept) {
    CHECK_CASES(
        {EDGES, "alice,bob\ncarol,dave\n", "alice|bob;carol|dave;", "took this row as data"},
        {EDGES, "alice,bob\nbob,carol\n", "alice|bob;bob|carol;"},
        {EDGES, "a,b\nc,d\n", "a|b;c|d;"}, {EDGES, "alice,bob\n", "alice|bob;"},
        {"a:node b:node", "a\tb\r\nb\tc\r\n", "a|b;b|c;"}, {EDGES, "u v\nv w\n", "u|v;v|w;"},
        {EDGES, "BRCA1,BRCA2\nTP53,MDM2\n", "BRCA1|BRCA2;TP53|MDM2;", "could be a header"},
        {EDGES, "node1,node2\nnode3,node4\n", "node1|node2;node3|node4;"},
        {EDGES, "user_a,user_b\nuser_c,user_d\n", "user_a|user_b;user_c|user_d;"},
        {EDGES, "source,a\na,target\n", "a|target;source|a;"},
        {EDGES, "root,1\n1,2\n2,3\n", "1|2;2|3;root|1;"},
        {EDGES, "NA,null\n1,2\n2,3\n3,4\n", "1|2;2|3;3|4;NA|null;"},
        {EDGES, "ann,bo\n007,1e3\n", "007|1e3;ann|bo;", "took this row as data"},
        {EDGES, "ann,bo\nbo,1\n", "ann|bo;bo|1;"},
        {EDGES, "from.example,to.example\nx.example,y.example\n",
         "from.example|to.example;x.example|y.example;", "took this row as data"},
        {WEIGHTED, "source,target,5\nsource,y,6\n", "source|target|5.0;source|y|6.0;"},
        {"a:node b:node", "a b\n", "a|b;"},
        {WEIGHTED, "ann,bo,\nbo,cy,2\n", "ann|bo|1.0;bo|cy|2.0;"},
        {WEIGHTED, "ann,bo\n\ncy,di,2\ndi,ed,3\n", "ann|bo|1.0;cy|di|2.0;di|ed|3.0;",
         "took this row as data"},
        {WEIGHTED, "ann,bo,oops\nbo,cy,2\n", NULL, "in.txt:1:8: error: \"oops\" is not a number"},
        {EDGES, "source,target\n", "source|target;", NULL, "header=no"});
}

COLLECTIVE_TEST(read_headers, an_evident_header_is_skipped) {
    CHECK_CASES({EDGES, "source,target\nann,bo\n", "ann|bo;"},
                {EDGES, "\"From \" \"TO\"\nann bo\n", "ann|bo;"},
                {EDGES, "employee,manager\nann,bo\n", "ann|bo;", "took \"employee\" as src"},
                {EDGES, "airline1,airline2\nann,bo\n", "ann|bo;", "took \"airline1\" as src"},
                {EDGES, "node1,node2\nann,bo\n", "ann|bo;", "took"},
                {EDGES, "winner,loser\nann,bo\n", "ann|bo;", "took"},
                {EDGES, "timestamp,caller,callee\n5,ann,bo\n", "ann|bo;", "took"},
                {EDGES, "foo bar\n1 2\n", "1|2;", "took \"foo\" as src"},
                {EDGES, "foo,bar,baz\nann,bo,1\n", "ann|bo;", "took \"foo\" as src"},
                {WEIGHTED, "A,B,Weight\nA,B,2\nB,C,3\n", "A|B|2.0;B|C|3.0;", "took \"A\" as src"},
                {WEIGHTED, "source,target,weight\nsource,target,1\n", "source|target|1.0;"},
                {WEIGHTED, "src,dst,2019,2020\nx,y,3,4\n", "x|y|3.0;", "took"},
                {"v:node r:float", "node\trank\nann\t0.5\n", "ann|0.5;", "took"},
                {"x:string y:string", "x\ty\nann\tbo\n", "ann|bo;"},
                {"id:node", "id\nann\n", "ann;"},
                {EDGES, "| source | target |\n|---|---|\n| a | b |\n", "a|b;", "took"},
                {EDGES, "src,dst\n1,2\n\xef\xbb\xbfsrc,dst\n2,3\n", "1|2;2|3;",
                 "in.txt:3: warning: skipped a row that repeats"},
                {EDGES, "ann,bo\ncy,di\n", "cy|di;", "took", "header=yes"});
}

COLLECTIVE_TEST(read_headers, doubt_is_spoken) {
    CHECK_CASES(
        {EDGES, "from,to\nto,be\n", NULL, "add edge.header=yes or edge.header=no"},
        {EDGES, "foo,bar\nn1,n2\nn2,n3\nn3,n4\n", NULL,
         "in.txt:1:1: error: this row could be a header"},
        {EDGES, "hero,comic\nThor,Saga\n", "Thor|Saga;hero|comic;", "edge.header=yes skips it"},
        {EDGES, "hero,comic\nThor,Saga\n", "Thor|Saga;hero|comic;", NULL, "header=no"},
        {EDGES, "起点,终点\n北京,上海\n", "北京|上海;起点|终点;", "edge.header=yes skips it"},
        {"id:node", "Stadt\nBern\n", "Bern;Stadt;", "edge.header=yes skips it"},
        {EDGES, "p,a,b,c\na,0,2,0\nb,2,0,1\nc,0,1,0\n", "a|0;b|2;c|0;p|a;", "adjacency matrix"},
        {EDGES, ",0,1,2\n0,0,1,0\n1,1,0,1\n2,0,1,0\n", "0|1;0|1;1|0;", "adjacency matrix"},
        {WEIGHTED, "New York Bath\nBath Hull\nHull Los Angeles\n",
         "Bath|Hull|1.0;Hull|Los|1.0;New|York|1.0;", "this row has 2 cells, where most have 3"},
        {EDGES, "u v\nx y\n", "u|v;x|y;", "could be a header"},
        {EDGES, "5 4\n1 2\n2 3\n3 4\n4 1\n", "1|2;2|3;3|4;4|1;5|4;", "could count the vertices"},
        {EDGES, "from,to\nid,id\n1,2\n2,3\n3,4\n", "1|2;2|3;3|4;id|id;", "part of the header"},
        {EDGES, "1,2.0\n2,3.0\n", "1|2.0;2|3.0;", "1.0 and 1 are different"},
        {EDGES, "0 1 0\n1 0 1\n0 1 0\n", "0|1;0|1;1|0;", "adjacency matrix"},
        {EDGES, "1 -> 2\n3 -> 4\n", "1|->;3|->;", ".columns=1,3"},
        {EDGES, "(1, 2)\n", "(1|2);", "brackets"},
        {EDGES, "target,walmart\nx,y\n", "target|walmart;x|y;", "could be a header"},
        {EDGES, "src,dst\nsrc,x\n", "src|x;", "edge.header=no keeps it"});
}

COLLECTIVE_TEST(read_headers, titles) {
    CHECK_CASES(
        {EDGES, "My friends, 2024\n\nsource,target\na,b\n", "a|b;", "skipped 1 row of title"},
        {EDGES, "Friends;\n;\nfrom;to\na;b\n", "a|b;", "skipped 1 row of title"},
        {EDGES, "By,Ann\nOn,Monday\n\nfrom,to\na,b\n", "a|b;", "skipped 2 rows of title"},
        {WEIGHTED, "Ends,,Size\nsrc,dst,weight\na,b,2\n", "a|b|2.0;", "skipped 1 row of title"},
        {EDGES, "Edge list\nsource target\n1 2\n", "1|2;", "skipped 1 row of title"},
        {EDGES, "Network data\n\nsource\ttarget\na\tb\n", "a|b;", "skipped 1 row of title"},
        {EDGES, "Roads of the north\n1 2\n2 3\n", "1|2;2|3;", "skipped 1 row of title"},
        {EDGES, "Roads of the north\n1,2\n", "1|2;", "skipped 1 row of title"},
        {EDGES, "Friends\n\nann,bo\nbo,cy\n", "ann|bo;bo|cy;", "skipped 1 row of title"},
        {EDGES, "Friends\nfoo,bar\n1,2\n", "1|2;", "skipped 1 row of title"},
        {EDGES, "9 9\n8 8\n1 2\n3\n", NULL, "in.txt:4:1:", "skip=2"},
        {EDGES, "9 9\n8 8\n1 2\n", "1|2;", NULL, "skip=2"});
}

COLLECTIVE_TEST(read_headers, columns) {
    CHECK_CASES(
        {WEIGHTED, "WEIGHT,Target,Source\n2,b,a\n", "a|b|2.0;"},
        {WEIGHTED, ",source,target,weight\n0,a,b,2\n", "a|b|2.0;", "took \"source\" as src"},
        {EDGES, ",foo,bar\n0,5,6\n1,6,7\n", "5|6;6|7;", "took \"foo\" as src"},
        {EDGES, "Unnamed: 0,foo,bar\n0,a,b\n", "a|b;", "took \"foo\" as src"},
        {EDGES, ",0,1\n0,5,6\n1,6,7\n", "5|6;6|7;", "took \"0\" as src"},
        {WEIGHTED, "0,a,b\n1,b,c\n", "a|b|1.0;b|c|1.0;", "took column 2 as src"},
        {EDGES, "\"from\" \"to\"\n\"1\" 5 6\n\"2\" 6 7\n", "5|6;6|7;", "took"},
        {EDGES, ",1,2\n,2,3\n", "1|2;2|3;", "took column 2 as src"},
        {WEIGHTED, "~id,~from,~to,~label,dist:int\n9,1,3,route,809\n", "1|3|809.0;",
         "\"dist:int\" as weight"},
        {EDGES, "source_type,source_id,target_type,target_id\np,a,q,b\n", "a|b;", "took"},
        {EDGES, "id,node1,node2\n1,a,b\n", "a|b;", "took"},
        {WEIGHTED, "id,foo,bar\n1,a,b\n2,b,c\n", "a|b|1.0;b|c|1.0;", "took \"foo\" as src"},
        {WEIGHTED, ",foo,bar\n3,a,b\n7,b,c\n", "a|b|1.0;b|c|1.0;", "took \"foo\" as src"},
        {WEIGHTED, "km,foo,bar\n7,a,b\n5,b,c\n", "a|b|7.0;b|c|5.0;", "\"km\" as weight"},
        {EDGES, "id,foo,bar\n1,a,x\n2,b,y\n", "1|a;2|b;", "took \"id\" as src"},
        {EDGES, "id,user_a,user_b\n1,x,y\n", "x|y;", "took"},
        {EDGES, "start_time,start_stop,end_time,end_stop\n8,1,9,2\n", "1|2;", "took"},
        {EDGES, "emp,dept,from_date,to_date\n1,2,8,9\n", "1|2;", "took"},
        {EDGES, "v,w\n1,2\n", "1|2;", "took \"v\" as src"},
        {WEIGHTED, "from,to,hours\na,b,3\n", "a|b|3.0;", "\"hours\" as weight"},
        {WEIGHTED, "from,to,timestamp\na,b,3\n", "a|b|1.0;", "the default as weight"},
        {WEIGHTED, "a,b,kin\nb,c,foe\nc,a,kin\n", "a|b|1.0;b|c|1.0;c|a|1.0;",
         "the default as weight"},
        {WEIGHTED, "a,b,1km\nb,c,2km\nc,a,3km\n", NULL, "is not a number"},
        {WEIGHTED, "from,to,road\na,b,A1\n", "a|b|1.0;", "the default as weight"},
        {WEIGHTED, "from,to,distance,weight\na,b,3,4\n", "a|b|4.0;", "took"},
        {EDGES " distance:float", "from,to,weight\na,b,3\n", "a|b|3.0;"},
        {EDGES, "# ToNodeId\tFromNodeId\n1\t2\n", "2|1;"}, {EDGES, "#target,source\n1,2\n", "2|1;"},
        {"site:string host:string bytes:int=0 latency:float=0",
         "referer\thost\tlatency\na.es\tb.es\t2\n", "a.es|b.es|0|2.0;"},
        {WEIGHTED, "p,q,km,r\na,b,3,c\n", "c|a|3.0;", NULL, "columns=r,P,km"},
        {WEIGHTED, "1 2 3 4\n", "4|2|1.0;", NULL, "columns=4,2"},
        {EDGES, "from,to\n1,2\n", NULL, "the columns are \"from\", \"to\"", "columns=from,too"});
}
