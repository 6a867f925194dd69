' The ribbon's callbacks. The self-test runs them with no control, and they then ask nothing.
Option Explicit

Private Door As New Launcher

Public Sub AquaXL_NewStudy(Optional control As IRibbonControl)
    Door.Press "new_study", control, "tag network study"
End Sub

Public Sub AquaXL_NewModel(Optional control As IRibbonControl)
    Door.Press "new_model", control, "tag study"
End Sub

Public Sub AquaXL_OpenExample(Optional control As IRibbonControl)
    Door.Press "open_example", control, "tag"
End Sub

Public Sub AquaXL_LoadNetwork(Optional control As IRibbonControl)
    Door.Press "load_network", control, "network"
End Sub

Public Sub AquaXL_BindRange(Optional control As IRibbonControl)
    Door.Press "bind_range", control, "tag"
End Sub

Public Sub AquaXL_Mark(Optional control As IRibbonControl)
    Door.Press "mark", control, "tag"
End Sub

Public Sub AquaXL_Check(Optional control As IRibbonControl)
    Door.Press "check", control, ""
End Sub

Public Sub AquaXL_Simulate(Optional control As IRibbonControl)
    Door.Press "simulate", control, ""
End Sub

Public Sub AquaXL_Optimize(Optional control As IRibbonControl)
    Door.Press "optimize", control, ""
End Sub

Public Sub AquaXL_Stop(Optional control As IRibbonControl)
    Door.Press "stop", control, ""
End Sub

Public Sub AquaXL_Resume(Optional control As IRibbonControl)
    Door.Press "resume", control, ""
End Sub

Public Sub AquaXL_UseSolution(Optional control As IRibbonControl)
    Door.Press "use_solution", control, ""
End Sub

Public Sub AquaXL_Restore(Optional control As IRibbonControl)
    Door.Press "restore", control, ""
End Sub

Public Sub AquaXL_Export(Optional control As IRibbonControl)
    Door.Press "export", control, "export"
End Sub

Public Sub AquaXL_ExportAs(Optional control As IRibbonControl)
    Door.Press "export_as", control, "tag report"
End Sub

Public Sub AquaXL_Compare(Optional control As IRibbonControl)
    Door.Press "compare", control, ""
End Sub

Public Sub AquaXL_CompareWith(Optional control As IRibbonControl)
    Door.Press "compare_with", control, "results"
End Sub

Public Sub AquaXL_Help(Optional control As IRibbonControl)
    Door.Press "help", control, ""
End Sub

#If Mac Then
' Python calls this to read a model's formulas. The path is fixed, so that no caller can overwrite a file with it.
Public Sub AquaXL_SaveCopy(ByVal BookName As String)
    Workbooks(BookName).SaveCopyAs Environ("HOME") & "/aquaxl-copy.xlsx"
End Sub
#End If
