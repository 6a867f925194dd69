' Hands a click or a formula to Python. It is a class because a workbook can call any procedure of a module by name.
Option Explicit

Private Python As New xlwings

' Questions is a list of words that Answer knows, with spaces between.
Public Sub Press(ByVal Action As String, ByVal Button As Object, ByVal Questions As String)
    Dim Answers As String, Reply As String, Question As Variant

    If TypeName(Application.Caller) = "Range" Then Exit Sub
    If Not Button Is Nothing Then
        For Each Question In Split(Questions, " ")
            Reply = Answer(CStr(Question), Button)
            If Reply = "" Then Exit Sub
            Answers = Answers & Encoded(Reply)
        Next Question
    End If
    ' xlwings finds Excel through a workbook's window.
    If ActiveWorkbook Is Nothing Then Workbooks.Add
    Python.RunPython "import xl_addin.excel.entry as e; e.click('" & Action & "'" & _
        Encoded(ActiveWorkbook.Name) & Encoded(ActiveSheet.Name) & Encoded(SelectedCells()) & Answers & ")"
End Sub

Private Function SelectedCells() As String
    If TypeName(Selection) = "Range" Then SelectedCells = Left(Selection.Address, 100)
End Function

' Blank if the engineer cancels. Excel for Mac takes no filter.
Private Function Answer(ByVal Question As String, ByVal Button As Object) As String
    Dim Chosen As Variant

    Select Case Question
    Case "tag"
        Chosen = Button.Tag
    Case "network"
        Chosen = FileToOpen("EPANET networks (*.inp),*.inp", "Choose the network")
    Case "results"
        Chosen = FileToOpen("Results (*.xlsx),*.xlsx", "Choose results.xlsx in the other run's results folder")
    Case "export"
        Chosen = FileToSave("report", "docx", "Word report (*.docx),*.docx,PDF report (*.pdf),*.pdf," & _
            "Interactive page (*.html),*.html,Folder of CSV files (*.csv),*.csv," & _
            "Map for GIS (*.geojson),*.geojson,Result sheets (*.xlsx),*.xlsx")
    Case "report"
        Chosen = FileToSave("report", Button.Tag, "Files (*." & Button.Tag & "),*." & Button.Tag)
    Case Else
        Chosen = FileToSave(Question, "xlsx", "Excel workbooks (*.xlsx),*.xlsx")
    End Select
    If VarType(Chosen) = vbString Then Answer = Chosen
End Function

Private Function FileToOpen(ByVal Kinds As String, ByVal Title As String) As Variant
    #If Mac Then
    FileToOpen = Application.GetOpenFilename()
    #Else
    FileToOpen = Application.GetOpenFilename(Kinds, 1, Title)
    #End If
End Function

' On Windows the name is offered with no ending, so that it takes that of the kind which is chosen.
Private Function FileToSave(ByVal Noun As String, ByVal Ending As String, ByVal Kinds As String) As Variant
    #If Mac Then
    FileToSave = Application.GetSaveAsFilename("AquaXL " & Noun & "." & Ending)
    #Else
    FileToSave = Application.GetSaveAsFilename("AquaXL " & Noun, Kinds, 1, "Save the " & Noun)
    #End If
End Function

' One more argument for Python, as UTF-16 in hexadecimal. It passes through a shell, so it may hold nothing else.
Private Function Encoded(ByVal Words As String) As String
    Dim Position As Long, Digits As String

    For Position = 1 To Len(Words)
        Digits = Digits & Right("000" & Hex(AscW(Mid(Words, Position, 1))), 4)
    Next Position
    Encoded = ", '" & Digits & "'"
End Function

Public Function CallingBook() As String
    If TypeName(Application.Caller) = "Range" Then
        CallingBook = Application.Caller.Worksheet.Parent.FullName
    ElseIf Not ActiveWorkbook Is Nothing Then
        CallingBook = ActiveWorkbook.FullName
    End If
End Function

Public Function Compute(ByVal FunctionName As String, ByVal Simulates As Boolean, ByVal Arguments As Variant) As Variant
    #If Mac Then
    Compute = "$error_mark The worksheet functions work on Windows only. The ribbon does not need them."
    #Else
    On Error GoTo Failed
    If Simulates Then
        If IsInWizard() Then
            Compute = "$error_mark This is calculated when the dialog box closes."
            Exit Function
        End If
    End If
    Compute = Python.XLPy.CallUDF("xl_addin.excel.udfs", FunctionName, (Arguments), ThisWorkbook, Application.Caller)
    Exit Function
Failed:
    Compute = "$error_mark Python did not answer. Run aquaxl doctor in a terminal. " & Left(Err.Description, 150)
    #End If
End Function

#If Mac Then
#Else
' The function wizard disables this control.
Private Function IsInWizard() As Boolean
    On Error Resume Next
    IsInWizard = Not Application.CommandBars("Standard").Controls(1).Enabled
End Function
#End If
